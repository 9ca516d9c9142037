/* State word: CLEAR, SET, or AWAITED, which is clear and sends a set to the wait queue. AWAITED is left only
 * under the queue's lock, and the observers are then notified; in error it costs one visit. A waiter is
 * released with the others, not by the word, so it cannot miss a pulse. */
#include "event.h"

#include "../park/lookout.h"
#include "gathering.h"

void lull_impl_event_set(lull_event *event)
{
    lull_waitq *queue = lull_waitq_lock_object(event);
    /* Seq_cst: pairs with lull_event_is_set, lull_gathering_mark_event and watch.h. An exchange, so as to
     * carry on what earlier sets released. */
    (void)lull_arch_swap32(&event->impl_state, LULL_IMPL_EVENT_SET, LULL_ORDER_SEQ_CST);
    lull_gathering_release(queue, event);
    lull_impl_watch_notify_all(event);
}

/* EAGAIN means that a lull_once's function has unwound. It gets here only in a program built against 0.1.0,
 * whose lull_once waits through this call. Such a waiter waits on for another caller's run. */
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

static bool is_unmarked(void *plan)
{
    const lull_event *event = ((lull_watch_plan *)plan)->object;
    return lull_arch_load32(&event->impl_state, LULL_ORDER_SEQ_CST) != LULL_IMPL_EVENT_AWAITED;
}

static bool is_set(const lull_source *source, lull_watch_plan *plan)
{
    if (plan == NULL)
        return lull_event_is_set(source->impl_object);
    plan->is_promising = is_unmarked;
    return !lull_gathering_mark_event(source->impl_object);
}

lull_source lull_event_source(lull_event *event)
{
    return (lull_source){.impl_is_ready = is_set, .impl_object = event};
}
