/* The waiters of an event, latch or barrier, under its wait queue's lock. They stand in the queue or in the
 * object's crowd, and are released together. */
#ifndef LULL_EVENTS_GATHERING_H
#define LULL_EVENTS_GATHERING_H

#include "../park/waitq.h"
#include "event.h"

/* Runs under the queue's lock for a waiter that has timed out, while the object is still alive. */
typedef void lull_gathering_timeout(void *object);

/* Joins the waiters, unlocks the queue and waits. Returns 0, acquiring from the release; lull_deadline_error;
 * or EAGAIN after lull_gathering_recall. `on_timeout` may be null. */
int lull_gathering_wait(lull_waitq *queue, void *object, lull_deadline deadline,
                        lull_gathering_timeout *on_timeout);

/* The same, but never in the crowd. */
int lull_gathering_wait_in_queue(lull_waitq *queue, void *object, lull_deadline deadline,
                                 lull_gathering_timeout *on_timeout);

/* Unlocks the queue and releases the waiters, as a rule with at most two futex calls. Does not touch the
 * object. */
void lull_gathering_release(lull_waitq *queue, const void *object);

/* Unlocks the queue and has the waiters that stand in it, but not those in the crowd, look again. */
void lull_gathering_recall(lull_waitq *queue);

/* Returns false, acquiring from the set, if it is set; otherwise a set will visit the queue. A caller that is
 * to stand in that needs it locked. */
static inline bool lull_gathering_mark_event(lull_event *event)
{
    return lull_arch_cas32(&event->impl_state, LULL_IMPL_EVENT_CLEAR, LULL_IMPL_EVENT_AWAITED,
                           LULL_ORDER_ACQUIRE) != LULL_IMPL_EVENT_SET;
}

#endif
