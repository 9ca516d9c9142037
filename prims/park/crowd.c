/* Each waiter gets its token in its own parker, but all sleep on their queue's bell, so that one futex call
 * wakes them. The crowd of another object in the same queue is woken with them, finds no token, and sleeps
 * again. */
#include "crowd.h"

int lull_crowd_wait(lull_waitq *queue, void *object, lull_deadline deadline, lull_crowd_timeout *on_timeout)
{
    lull_waitq_key key = lull_waitq_key_of(object, LULL_KEY_OBJECT);
    _Alignas(LULL_ARCH_CACHE_LINE) lull_waiter waiter = {0};
    lull_waitq_push_back(queue, &waiter, key);
    lull_waitq_unlock(queue);

    lull_spinner spinner;
    lull_spinner_begin(&spinner, object, LULL_WAIT_EVENT, deadline);
    uint32_t token = lull_park_spin(&waiter.parker, &spinner);
    if (token == LULL_TOKEN_NONE && !spinner.expired)
        token = lull_park_on_bell(&waiter.parker, &queue->bell, deadline);
    if (token == LULL_TOKEN_NONE && lull_waitq_withdraw(&waiter, key) == NULL)
        token = lull_park_on_bell(&waiter.parker, &queue->bell, LULL_NO_DEADLINE);
    if (token == LULL_TOKEN_NONE) {
        if (on_timeout != NULL)
            on_timeout(object);
        lull_waitq_unlock(queue);
    }
    lull_spinner_end(&spinner, token != LULL_TOKEN_NONE);
    return token != LULL_TOKEN_NONE ? 0 : ETIMEDOUT;
}

void lull_crowd_release(lull_waitq *queue, const void *object)
{
    lull_waiter *list = lull_waitq_remove_all(queue, lull_waitq_key_of(object, LULL_KEY_OBJECT));
    lull_waitq_unlock(queue);
    bool any_asleep = false;
    while (list != NULL) {
        lull_waiter *next = list->next; /* the waiter is gone once it has its token */
        any_asleep |= lull_parker_give(&list->parker, LULL_TOKEN_WOKEN);
        list = next;
    }
    if (any_asleep)
        lull_bell_ring(&queue->bell);
}
