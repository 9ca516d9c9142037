/** @file
 * The condition event: a condition variable with no mutex. A signal wakes the oldest thread that is blocked
 * at that moment, and is otherwise forgotten, so a wait always blocks and there is no try form. To wait for a
 * state, use lull_cond or lull_monitor. */
#ifndef LULL_EVENTS_COND_EVENT_H
#define LULL_EVENTS_COND_EVENT_H

#include "../locks/cond.h"

/** Zero bytes are ready for use. It needs no destroy, and may be freed as soon as every waiter has been
 * signalled. */
typedef struct lull_cond_event {
    lull_cond impl_cond;
} lull_cond_event;

/** Blocks until signalled, or until `deadline`. Returns 0, or ETIMEDOUT having used up no signal. On success,
 * acquires from the signal or broadcast. */
LULL_API int lull_cond_event_wait_timed(lull_cond_event *event, lull_time deadline);

/** Blocks until signalled. Never fails. Acquires from the signal or broadcast. */
LULL_INLINE void lull_cond_event_wait(lull_cond_event *event)
{
    (void)lull_cond_event_wait_timed(event, LULL_FOREVER);
}

/** Wakes the oldest waiter, if there is one; otherwise it is one load. Blocks only briefly and never fails.
 * Releases to that waiter. */
LULL_INLINE void lull_cond_event_signal(lull_cond_event *event)
{
    lull_cond_signal(&event->impl_cond);
}

/** Wakes every waiter. Otherwise like lull_cond_event_signal. */
LULL_INLINE void lull_cond_event_broadcast(lull_cond_event *event)
{
    lull_cond_broadcast(&event->impl_cond);
}

#endif
