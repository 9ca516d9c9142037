/* The state word is the manual event's. While nobody is queued, a newcomer polls the word for a moment, as if
 * it had not come yet. After that it counts as blocked: it queues, and a set is handed to it, so none merges
 * while a thread is blocked. */
#include "auto_event.h"

#include "../park/contend.h"
#include "../park/watched.h"

enum { MAX_POLL_NS = 50000 };

static lull_poll poll(void *object, uint32_t token)
{
    (void)token;
    lull_auto_event *event = object;
    uint32_t state = lull_arch_load32(&event->impl_state, LULL_ORDER_RELAXED);
    if (state != LULL_IMPL_EVENT_SET)
        return state == LULL_IMPL_EVENT_AWAITED ? LULL_POLL_QUEUE : LULL_POLL_BUSY;
    return lull_auto_event_wait_try(event) == 0 ? LULL_POLL_TAKEN : LULL_POLL_LOST;
}

static bool take_or_mark(void *object, lull_waitq *queue, uint32_t token)
{
    (void)queue;
    (void)token;
    lull_auto_event *event = object;
    while (lull_arch_cas32(&event->impl_state, LULL_IMPL_EVENT_CLEAR, LULL_IMPL_EVENT_AWAITED,
                           LULL_ORDER_RELAXED) == LULL_IMPL_EVENT_SET) {
        if (lull_auto_event_wait_try(event) == 0)
            return true;
    }
    return false;
}

int lull_impl_auto_event_wait(lull_auto_event *event, lull_time deadline)
{
    static const lull_contend_rules rules = {
        .poll = poll, .take_or_mark = take_or_mark, .wait_kind = LULL_WAIT_EVENT, .max_poll_ns = MAX_POLL_NS};
    return lull_contend(&rules, event, LULL_TOKEN_NONE, lull_deadline_at(deadline));
}

void lull_impl_auto_event_set(lull_auto_event *event)
{
    lull_waitq *queue = lull_waitq_lock_object(event);
    lull_waiter *oldest = lull_waitq_remove_first(queue);
    /* Seq_cst: pairs with lull_auto_event_wait_try and watch.h. An exchange, so as to carry on what a set
     * that it merges with released. */
    if (queue->first == NULL)
        (void)lull_arch_swap32(&event->impl_state,
                               oldest != NULL ? LULL_IMPL_EVENT_CLEAR : LULL_IMPL_EVENT_SET,
                               LULL_ORDER_SEQ_CST);
    lull_waitq_unlock(queue);
    lull_unpark_all(oldest, LULL_TOKEN_OWNER);
    lull_impl_watch_notify_all(event);
}

lull_source lull_auto_event_source(lull_auto_event *event)
{
    return lull_event_source((lull_event *)event);
}
