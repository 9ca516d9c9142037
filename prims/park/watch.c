/* lull_impl_watched has one word for each wait queue, written under that queue's lock: NOBODY, the key of the
 * one object whose watchers are in the queue, or SEVERAL. Naming too much costs updaters a visit to the
 * queue, which corrects it; naming too little loses a wake-up.
 *
 * A waker unlinks the waiters that it wakes, so a thread that is woken but not yet running draws no more
 * calls. */
#include "watch.h"

enum { NOBODY = 0, SEVERAL = 1 };

_Alignas(LULL_ARCH_CACHE_LINE) uint64_t lull_impl_watched[LULL_IMPL_TABLE_SIZE];

static uint64_t *summary_of(lull_waitq_key key)
{
    return &lull_impl_watched[lull_impl_table_index(key)];
}

static uint64_t summary_with(uint64_t summary, lull_waitq_key key)
{
    return summary == NOBODY || summary == key ? key : SEVERAL;
}

static void resummarise(const lull_waitq *queue, lull_waitq_key key)
{
    uint64_t summary = NOBODY;
    for (const lull_waiter *waiter = queue->head; waiter != NULL && summary != SEVERAL;
         waiter = waiter->next) {
        if (waiter->key % LULL_KEY_KINDS == LULL_KEY_WATCH)
            summary = summary_with(summary, waiter->key);
    }
    lull_arch_store64(summary_of(key), summary, LULL_ORDER_RELAXED);
}

static void enlist(lull_waiter *waiter, lull_waitq_key key)
{
    lull_waitq *queue = lull_waitq_lock(key);
    lull_waitq_push_back(queue, waiter, key);
    uint64_t summary = summary_with(lull_arch_load64(summary_of(key), LULL_ORDER_RELAXED), key);
    /* Seq_cst: pairs with lull_impl_watch_may_have_sleepers, and precedes the caller's look at the object. */
    lull_arch_store64(summary_of(key), summary, LULL_ORDER_SEQ_CST);
    lull_waitq_unlock(queue);
}

/* Leaves the queue, or waits for the waker that has already taken this waiter out of it. */
static void withdraw(lull_waiter *waiter, lull_waitq_key key)
{
    lull_waitq *queue = lull_waitq_lock(key);
    bool queued = waiter->key == key;
    if (queued) {
        lull_waitq_remove(queue, waiter);
        resummarise(queue, key);
    }
    lull_waitq_unlock(queue);
    if (!queued)
        (void)lull_park_now(&waiter->parker, LULL_NO_DEADLINE);
}

int lull_watch_sleep(const void *object, lull_watch_condition condition, void *context,
                     lull_deadline deadline)
{
    lull_waitq_key key = lull_waitq_key_of(object, LULL_KEY_WATCH);
    while (lull_deadline_remaining(deadline) > 0) {
        lull_waiter waiter = {0};
        enlist(&waiter, key);
        if (condition.is_promising(context) || lull_park_now(&waiter.parker, deadline) == LULL_TOKEN_NONE)
            withdraw(&waiter, key);
        if (condition.attempt(context))
            return 0;
    }
    return ETIMEDOUT;
}

void lull_impl_watch_wake_all(const void *object)
{
    lull_waitq_key key = lull_waitq_key_of(object, LULL_KEY_WATCH);
    uint64_t summary = lull_arch_load64(summary_of(key), LULL_ORDER_RELAXED);
    if (summary != key && summary != SEVERAL)
        return;
    lull_waitq *queue = lull_waitq_lock(key);
    lull_waiter *woken = lull_waitq_remove_all(queue, key);
    resummarise(queue, key);
    lull_waitq_unlock(queue);
    lull_waitq_unpark_all(woken, LULL_TOKEN_WOKEN);
}
