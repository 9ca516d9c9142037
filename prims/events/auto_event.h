/** @file
 * The auto event: each set lets one wait through. A set goes to the oldest blocked waiter, so two sets
 * release two. With nobody blocked it is kept for the next wait, and further sets merge with it. A thread is
 * not blocked yet while it first spins, which is for 50 microseconds at most, unless it is preempted then. */
#ifndef LULL_EVENTS_AUTO_EVENT_H
#define LULL_EVENTS_AUTO_EVENT_H

#include "event.h"

/** Zero bytes are an event that is not set. It needs no destroy. */
typedef struct lull_auto_event {
    uint32_t impl_state;
} lull_auto_event;

/* Internal. */
LULL_API void lull_impl_auto_event_set(lull_auto_event *event);
LULL_API int lull_impl_auto_event_wait(lull_auto_event *event, lull_time deadline);

/** Lets one wait through, now or later. Blocks only briefly, to wake a sleeper. Never fails. Releases to that
 * wait. */
LULL_INLINE void lull_auto_event_set(lull_auto_event *event)
{
    if (!lull_impl_event_set_unless_awaited(&event->impl_state))
        lull_impl_auto_event_set(event);
}

/** Clears the event and returns 0 if it was set; otherwise returns EBUSY. Never blocks. On success, acquires
 * from the sets that it uses up. */
LULL_INLINE int lull_auto_event_wait_try(lull_auto_event *event)
{
    uint32_t old =
        lull_arch_cas32(&event->impl_state, LULL_IMPL_EVENT_SET, LULL_IMPL_EVENT_CLEAR, LULL_ORDER_ACQUIRE);
    return old == LULL_IMPL_EVENT_SET ? 0 : EBUSY;
}

/** Blocks until it has used up a set, or until `deadline`. Returns 0, or ETIMEDOUT having used up none. On
 * success, acquires from that set. */
LULL_INLINE int lull_auto_event_wait_timed(lull_auto_event *event, lull_time deadline)
{
    return lull_auto_event_wait_try(event) == 0 ? 0 : lull_impl_auto_event_wait(event, deadline);
}

/** Blocks until it has used up a set. Never fails. Acquires from that set. */
LULL_INLINE void lull_auto_event_wait(lull_auto_event *event)
{
    (void)lull_auto_event_wait_timed(event, LULL_FOREVER);
}

/** Returns a source that is ready while the event is set. A set goes to a blocked waiter first. */
LULL_API lull_source lull_auto_event_source(lull_auto_event *event);

#endif
