/** @file
 * The condition variable.
 *
 * Waiters are woken oldest first. Test the condition in a loop: another thread may take the mutex first, and
 * a signaller that is still inside its call can wake the waiter of a new condition variable at the same
 * address. Threads that wait at the same time must use the same mutex. */
#ifndef LULL_LOCKS_COND_H
#define LULL_LOCKS_COND_H

#include "mutex.h"

/** Zero bytes are ready for use. It needs no destroy, and may be freed as soon as every waiter has been
 * signalled, though they have not yet returned. */
typedef struct lull_cond {
    uint32_t impl_has_waiters;
} lull_cond;

/* Internal. The acquire pairs with the releases in cond_queue.c, which are a waiter's last touch. */
LULL_API void lull_impl_cond_signal(lull_cond *cond);
LULL_API void lull_impl_cond_broadcast(lull_cond *cond);
LULL_ARCH_INLINE bool lull_impl_cond_has_waiters(const lull_cond *cond)
{
    return lull_arch_load32(&cond->impl_has_waiters, LULL_ORDER_ACQUIRE) != 0;
}

/** Unlocks `mutex` and blocks, as one step, until signalled; then locks it again. Aborts if the mutex is
 * free. Orders memory as that unlock and lock do. */
LULL_API void lull_cond_wait(lull_cond *cond, lull_mutex *mutex) LULL_REQUIRES(mutex);

/** lull_cond_wait that also ends at `deadline`. Returns 0, or ETIMEDOUT having used up no signal. Either way
 * it has unlocked the mutex and holds it again, which may take past the deadline. */
LULL_API int lull_cond_wait_timed(lull_cond *cond, lull_mutex *mutex, lull_time deadline)
    LULL_REQUIRES(mutex);

/** Wakes the oldest waiter, if there is one; otherwise it is one load. The caller need not hold the mutex.
 * Blocks only briefly and never fails. Orders no memory: the mutex does that. */
LULL_INLINE void lull_cond_signal(lull_cond *cond)
{
    if (lull_impl_cond_has_waiters(cond))
        lull_impl_cond_signal(cond);
}

/** Wakes every waiter, at the pace at which the mutex admits them. Otherwise like lull_cond_signal. */
LULL_INLINE void lull_cond_broadcast(lull_cond *cond)
{
    if (lull_impl_cond_has_waiters(cond))
        lull_impl_cond_broadcast(cond);
}

#endif
