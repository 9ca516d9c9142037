/* lull_impl_watched has one word for each wait queue, written under that queue's lock: NOBODY, the key of the
 * one object whose watchers are in the queue, or SEVERAL. Naming too much costs updaters a visit to the
 * queue, which corrects it; naming too little loses a wake-up.
 *
 * A waker unlinks the waiters that it wakes, so a thread that is woken but not yet running draws no more
 * calls. */
#include "watch.h"

enum { NOBODY = 0, SEVERAL = 1 };

struct watcher {
    lull_waiter node;
    bool (*is_promising)(void *context);
    void *context;
};

_Alignas(LULL_ARCH_CACHE_LINE) uint64_t lull_impl_watched[LULL_IMPL_TABLE_SIZE];

static uint64_t *summary_of(lull_waitq_key key)
{
    return &lull_impl_watched[lull_impl_table_index(key)];
}

static uint64_t summary_with(uint64_t summary, lull_waitq_key key)
{
    return summary == NOBODY || summary == key ? key : SEVERAL;
}

static void resummarise_and_unlock(lull_waitq *queue, lull_waitq_key key)
{
    uint64_t summary = NOBODY;
    for (const lull_waiter *node = queue->head; node != NULL && summary != SEVERAL; node = node->next) {
        if (node->key % LULL_KEY_KINDS == LULL_KEY_WATCH)
            summary = summary_with(summary, node->key);
        if (summary == key && lull_arch_load64(summary_of(key), LULL_ORDER_RELAXED) == key)
            break; /* the old word says that there is no other key to find */
    }
    lull_arch_store64(summary_of(key), summary, LULL_ORDER_RELAXED);
    lull_waitq_unlock(queue);
}

static void enlist(lull_waiter *node, lull_waitq_key key, bool keeps_place)
{
    lull_waitq *queue = lull_waitq_lock(key);
    (keeps_place ? lull_waitq_push_front : lull_waitq_push_back)(queue, node, key);
    uint64_t summary = summary_with(lull_arch_load64(summary_of(key), LULL_ORDER_RELAXED), key);
    /* Seq_cst: pairs with lull_impl_watch_may_have_sleepers, and precedes the caller's look at the object. */
    lull_arch_store64(summary_of(key), summary, LULL_ORDER_SEQ_CST);
    lull_waitq_unlock(queue);
}

static void withdraw(lull_waiter *node, lull_waitq_key key)
{
    lull_waitq *queue = lull_waitq_withdraw(node, key);
    if (queue != NULL)
        resummarise_and_unlock(queue, key);
    else
        (void)lull_park_now(&node->parker, LULL_NO_DEADLINE);
}

int lull_watch_sleep(const void *object, lull_watch_condition condition, void *context,
                     lull_deadline deadline)
{
    lull_waitq_key key = lull_waitq_key_of(object, LULL_KEY_WATCH);
    bool done = false;
    bool was_queued = false;
    for (; !done && lull_deadline_remaining(deadline) > 0; was_queued = true) {
        struct watcher watcher = {.is_promising = condition.is_promising, .context = context};
        enlist(&watcher.node, key, was_queued);
        if (condition.is_promising(context) ||
            lull_park_now(&watcher.node.parker, deadline) == LULL_TOKEN_NONE)
            withdraw(&watcher.node, key);
        done = condition.attempt(context);
    }
    if (was_queued && condition.passes_on)
        lull_watch_notify_one(object);
    return done ? 0 : ETIMEDOUT;
}

static void wake(const void *object, bool only_first)
{
    lull_waitq_key key = lull_waitq_key_of(object, LULL_KEY_WATCH);
    uint64_t summary = lull_arch_load64(summary_of(key), LULL_ORDER_RELAXED);
    if (summary != key && summary != SEVERAL)
        return;
    lull_waiter_list woken = {0};
    lull_waitq *queue = lull_waitq_lock(key);
    for (lull_waiter *node = lull_waitq_find(queue->head, key); node != NULL;) {
        const struct watcher *watcher = (struct watcher *)node;
        lull_waiter *next = only_first ? NULL : lull_waitq_find(node->next, key);
        if (watcher->is_promising(watcher->context))
            lull_waitq_move(queue, node, &woken);
        node = next;
    }
    resummarise_and_unlock(queue, key);
    lull_waitq_unpark_all(woken.first, LULL_TOKEN_WOKEN);
}

void lull_impl_watch_wake_all(const void *object)
{
    wake(object, false);
}

void lull_watch_wake_one(const void *object)
{
    wake(object, true);
}
