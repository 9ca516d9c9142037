/** @file
 * Run-once: the first caller runs a function, and every caller returns only after it has finished. The
 * function must return, and must not use the same lull_once. A fork child blocks for good on one that another
 * thread was running. */
#ifndef LULL_EVENTS_ONCE_H
#define LULL_EVENTS_ONCE_H

#include "event.h"

/** Zero bytes have not run yet. It needs no destroy. */
typedef struct lull_once {
    lull_event impl_done;
    uint32_t impl_started;
} lull_once;

/* Internal. Runs the function and returns true, unless another call has started to. The event orders memory.
 */
LULL_ARCH_INLINE bool lull_impl_once_run_if_first(lull_once *once, void (*function)(void *arg), void *arg)
{
    if (lull_arch_swap32(&once->impl_started, 1, LULL_ORDER_RELAXED) != 0)
        return false;
    function(arg);
    lull_event_set(&once->impl_done);
    return true;
}

/** Runs function(arg) if no call has yet. Returns 0 once it has finished, or EBUSY if another thread is
 * running it. On success, acquires what the function wrote. */
LULL_INLINE int lull_once_run_try(lull_once *once, void (*function)(void *arg), void *arg)
{
    return LULL_IMPL_LIKELY(lull_event_is_set(&once->impl_done)) ||
                   lull_impl_once_run_if_first(once, function, arg)
               ? 0
               : EBUSY;
}

/** lull_once_run that waits for another thread's run only until `deadline`. Returns 0 or ETIMEDOUT. */
LULL_INLINE int lull_once_run_timed(lull_once *once, void (*function)(void *arg), void *arg,
                                    lull_time deadline)
{
    return lull_once_run_try(once, function, arg) == 0 ? 0
                                                       : lull_event_wait_timed(&once->impl_done, deadline);
}

/** Runs function(arg) if no call has yet, and otherwise blocks until that run has finished. From then on it
 * is one load. Never fails. Acquires what the function wrote. */
LULL_INLINE void lull_once_run(lull_once *once, void (*function)(void *arg), void *arg)
{
    (void)lull_once_run_timed(once, function, arg, LULL_FOREVER);
}

#endif
