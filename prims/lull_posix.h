/** @file
 * lull beside pthreads: a lull_cond that waits on a pthread_mutex_t. Link with lull itself; no other
 * condition variable in the program changes. To replace them all, link with lull-pthread instead, which needs
 * no header. */
#ifndef LULL_POSIX_H
#define LULL_POSIX_H

#include "lull.h"
#include "posix/mutex_calls.h"

/** Unlocks `mutex` and blocks, as one step, until signalled or until `deadline`; then locks it again.
 *
 * Returns 0; ETIMEDOUT, having used up no signal; EPERM if the mutex refuses the unlock; or a robust mutex's
 * EOWNERDEAD or ENOTRECOVERABLE. Orders memory as the mutex does. It is a cancellation point: a cancelled
 * waiter holds the mutex when its handlers run, and passes on any signal that it had received, perhaps to a
 * later waiter. */
LULL_INLINE int lull_cond_wait_pthread_timed(lull_cond *cond, pthread_mutex_t *mutex, lull_time deadline)
{
    pthread_testcancel();
    return lull_impl_cond_wait_foreign(cond, lull_impl_pthread_calls(), mutex, deadline);
}

/** lull_cond_wait_pthread_timed with no deadline. */
LULL_INLINE int lull_cond_wait_pthread(lull_cond *cond, pthread_mutex_t *mutex)
{
    return lull_cond_wait_pthread_timed(cond, mutex, LULL_FOREVER);
}

#endif
