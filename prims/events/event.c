/* State word: CLEAR, SET, or AWAITED, which is clear and sends a set to the wait queue. AWAITED is entered
 * and left only under the queue's lock; in error it costs one visit. A waiter is released with the others,
 * not by the word, so it cannot miss a pulse. */
#include "event.h"

#include "gathering.h"

void lull_impl_event_set(lull_event *event)
{
    lull_waitq *queue = lull_waitq_lock_object(event);
    /* Release: pairs with lull_event_is_set and lull_gathering_mark_event. An exchange, so as to carry on
     * what earlier sets released. */
    (void)lull_arch_swap32(&event->impl_state, LULL_IMPL_EVENT_SET, LULL_ORDER_RELEASE);
    lull_gathering_release(queue, event);
}

/* Only a lull_once recalls its waiters. Those of 0.1.0 come through here, and wait on for another caller's
 * run. */
int lull_impl_event_wait(lull_event *event, lull_time deadline)
{
    int result = EAGAIN;
    while (result == EAGAIN) {
        lull_waitq *queue = lull_waitq_lock_object(event);
        if (!lull_gathering_mark_event(event)) {
            lull_waitq_unlock(queue);
            return 0;
        }
        result = lull_gathering_wait(queue, event, lull_deadline_at(deadline), NULL);
    }
    return result;
}
