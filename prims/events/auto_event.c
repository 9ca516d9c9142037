/* The state word is the manual event's. Waiters queue before they spin, and a set is always handed over, so
 * none merges while a thread is blocked. */
#include "auto_event.h"

#include "../park/contend.h"

static bool try_take(void *event, uint32_t token)
{
    (void)token;
    return lull_auto_event_wait_try(event) == 0;
}

static bool take_or_mark(void *object, lull_waitq *queue, uint32_t token)
{
    (void)queue;
    lull_auto_event *event = object;
    while (lull_arch_cas32(&event->impl_state, LULL_IMPL_EVENT_CLEAR, LULL_IMPL_EVENT_AWAITED,
                           LULL_ORDER_RELAXED) == LULL_IMPL_EVENT_SET) {
        if (try_take(event, token))
            return true;
    }
    return false;
}

int lull_impl_auto_event_wait(lull_auto_event *event, lull_time deadline)
{
    static const lull_contest contest = {
        .try_take = try_take, .take_or_mark = take_or_mark, .kind = LULL_WAIT_EVENT, .queues_at_once = true};
    return lull_contend(&contest, event, LULL_TOKEN_NONE, lull_deadline_at(deadline));
}

void lull_impl_auto_event_set(lull_auto_event *event)
{
    lull_waitq_key key = lull_waitq_key_of(event, LULL_KEY_OBJECT);
    lull_waitq *queue = lull_waitq_lock(key);
    lull_waiter *oldest = lull_waitq_find(queue->head, key);
    if (oldest != NULL)
        lull_waitq_remove(queue, oldest);
    /* Release: pairs with lull_auto_event_wait_try. An exchange, so as to carry on what a set that it merges
     * with released. */
    if (lull_waitq_find(queue->head, key) == NULL)
        (void)lull_arch_swap32(&event->impl_state,
                               oldest != NULL ? LULL_IMPL_EVENT_CLEAR : LULL_IMPL_EVENT_SET,
                               LULL_ORDER_RELEASE);
    lull_waitq_unlock(queue);
    lull_waitq_unpark_all(oldest, LULL_TOKEN_OWNER);
}
