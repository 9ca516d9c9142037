/** @file
 * The manual event: it stays set, and lets every waiter through, until it is reset. A set releases all that
 * are blocked at that moment, even if a reset follows at once. */
#ifndef LULL_EVENTS_EVENT_H
#define LULL_EVENTS_EVENT_H

#include "../select/source.h"

/** Zero bytes are an event that is not set. It needs no destroy, and may be freed straight after a set,
 * though that call and the waits that were asleep have not returned. */
typedef struct lull_event {
    uint32_t impl_state;
} lull_event;

/* Internal; event.c explains the state word. */
enum { LULL_IMPL_EVENT_CLEAR, LULL_IMPL_EVENT_SET, LULL_IMPL_EVENT_AWAITED };
LULL_API void lull_impl_event_set(lull_event *event);
LULL_API int lull_impl_event_wait(lull_event *event, lull_time deadline);

/* Returns false if there are waiters. It writes even to a set event, so that every setter's data is
 * published. */
LULL_ARCH_INLINE bool lull_impl_event_set_unless_awaited(uint32_t *word)
{
    for (uint32_t state = LULL_IMPL_EVENT_CLEAR; state != LULL_IMPL_EVENT_AWAITED;) {
        uint32_t seen = lull_arch_cas32(word, state, LULL_IMPL_EVENT_SET, LULL_ORDER_RELEASE);
        if (seen == state)
            return true;
        state = seen;
    }
    return false;
}

/** Returns whether the event is set. Never blocks or fails. A true result acquires from the sets before it.
 */
LULL_INLINE bool lull_event_is_set(const lull_event *event)
{
    return lull_arch_load32(&event->impl_state, LULL_ORDER_ACQUIRE) == LULL_IMPL_EVENT_SET;
}

/** Sets the event and releases its waiters. Blocks only briefly, to wake them. Never fails. Releases to them,
 * and to later waits and resets. */
LULL_INLINE void lull_event_set(lull_event *event)
{
    if (!lull_impl_event_set_unless_awaited(&event->impl_state))
        lull_impl_event_set(event);
}

/** Clears the event. Never blocks or fails. Acquires from the sets that it undoes. */
LULL_INLINE void lull_event_reset(lull_event *event)
{
    (void)lull_arch_cas32(&event->impl_state, LULL_IMPL_EVENT_SET, LULL_IMPL_EVENT_CLEAR, LULL_ORDER_ACQUIRE);
}

/** Returns 0 if the event is set, and otherwise EBUSY. Never blocks. On success, acquires from the set. */
LULL_INLINE int lull_event_wait_try(lull_event *event)
{
    return lull_event_is_set(event) ? 0 : EBUSY;
}

/** Blocks until the event is set, or until `deadline`. Returns 0 or ETIMEDOUT. On success, acquires from the
 * set. */
LULL_INLINE int lull_event_wait_timed(lull_event *event, lull_time deadline)
{
    return lull_event_is_set(event) ? 0 : lull_impl_event_wait(event, deadline);
}

/** Blocks until the event is set. Never fails. Acquires from the set. */
LULL_INLINE void lull_event_wait(lull_event *event)
{
    (void)lull_event_wait_timed(event, LULL_FOREVER);
}

/** Returns a source that is ready while the event is set. Unlike a wait, it can miss a set that a reset
 * follows at once. */
LULL_API lull_source lull_event_source(lull_event *event);

#endif
