/** @file
 * Run-once: the first caller runs a function, and every caller returns only after it has finished. If an
 * exception or a cancellation leaves the function, it has not run, and the next caller or a waiting one runs
 * it. A function that waits for its own lull_once aborts. A fork child blocks for good on one that another
 * thread was running. */
#ifndef LULL_EVENTS_ONCE_H
#define LULL_EVENTS_ONCE_H

#include "event.h"

/** Zero bytes have not run yet. It needs no destroy. */
typedef struct lull_once {
    lull_event impl_done;
    uint32_t impl_started;
} lull_once;

/* Internal. */
LULL_API int lull_impl_once_run(lull_once *once, void (*function)(void *arg), void *arg, bool waits,
                                lull_time deadline);

/** Runs function(arg) if no call has yet. Returns 0 once it has finished, or EBUSY if another thread is
 * running it. On success, acquires what the function wrote. */
LULL_INLINE int lull_once_run_try(lull_once *once, void (*function)(void *arg), void *arg)
{
    return LULL_IMPL_LIKELY(lull_event_is_set(&once->impl_done))
               ? 0
               : lull_impl_once_run(once, function, arg, false, 0);
}

/** lull_once_run that waits for another thread's run only until `deadline`. Returns 0 or ETIMEDOUT. */
LULL_INLINE int lull_once_run_timed(lull_once *once, void (*function)(void *arg), void *arg,
                                    lull_time deadline)
{
    return LULL_IMPL_LIKELY(lull_event_is_set(&once->impl_done))
               ? 0
               : lull_impl_once_run(once, function, arg, true, deadline);
}

/** Runs function(arg) if no call has yet, and otherwise blocks until that run has finished. From then on it
 * is one load. Never fails. Acquires what the function wrote. */
LULL_INLINE void lull_once_run(lull_once *once, void (*function)(void *arg), void *arg)
{
    (void)lull_once_run_timed(once, function, arg, LULL_FOREVER);
}

#endif
