/* lull_impl_watched has a word for each slot of the table, which tells an updater without a lock that it has
 * nobody to wake. Each object has one of the word's 64 bits, which is set while it has watchers. An updater
 * that finds its bit set by another object records that in the slot's `unwatched`, and stays away from then
 * on. Both words change only under the slot's lock. Claiming too many watchers costs a call or a visit to the
 * slot; claiming too few loses a wake-up.
 *
 * A waker unlinks the waiters that it wakes, so a thread that is woken but not yet running draws no more
 * calls. */
#include "watch.h"

/* What is known of all of an object's watchers. The first in its list keeps it. */
struct overview {
    lull_trie_node *by_rank; /* all of them, if they are `woken_by_rank` */
    bool ranks_differ;
};

struct watcher {
    lull_waiter node;
    lull_trie_node ranked; /* its id is this watcher's address */
    struct overview overview;
    const lull_watch_condition *condition;
    void *context;
};

_Alignas(LULL_ARCH_CACHE_LINE) uint64_t lull_impl_watched[LULL_IMPL_TABLE_SIZE];

static struct watcher *first_watcher(const lull_waitq *queue)
{
    return (struct watcher *)queue->first;
}

/* Seq_cst, here and in `enlist`: pairs with lull_impl_watch_may_have_sleepers and `may_be_watched`. Either
 * the updater sees the watcher, or the watcher's next look at the object sees the update. */
static void update_filter_and_unlock(lull_waitq *queue)
{
    uint64_t *filter = &lull_impl_watched[lull_impl_table_index(queue->key)];
    if (queue->first == NULL && lull_trie_has_prefix(queue->others, queue->key, LULL_WATCH_FILTER_BITS))
        lull_arch_store64(&queue->unwatched, queue->key, LULL_ORDER_SEQ_CST);
    else if (queue->first == NULL)
        lull_arch_store64(filter,
                          lull_arch_load64(filter, LULL_ORDER_RELAXED) & ~lull_watch_bit_of(queue->key),
                          LULL_ORDER_RELAXED);
    lull_waitq_unlock(queue);
}

static bool may_be_watched(lull_waitq_key key)
{
    size_t index = lull_impl_table_index(key);
    return (lull_arch_load64(&lull_impl_watched[index], LULL_ORDER_SEQ_CST) & lull_watch_bit_of(key)) != 0 &&
           lull_arch_load64(&lull_impl_queues[index].unwatched, LULL_ORDER_SEQ_CST) != key;
}

static void enlist(struct watcher *watcher, lull_waitq_key key, bool keeps_place)
{
    lull_waitq *queue = lull_waitq_lock(key);
    const struct watcher *first = first_watcher(queue);
    struct overview overview = first != NULL ? first->overview : (struct overview){0};
    overview.ranks_differ |= first != NULL && first->ranked.rank != watcher->ranked.rank;
    if (watcher->condition->woken_by_rank)
        lull_trie_insert(&overview.by_rank, &watcher->ranked);
    (keeps_place ? lull_waitq_push_front : lull_waitq_push_back)(queue, &watcher->node);
    first_watcher(queue)->overview = overview;

    if (lull_arch_load64(&queue->unwatched, LULL_ORDER_RELAXED) == key)
        lull_arch_store64(&queue->unwatched, 0, LULL_ORDER_SEQ_CST);
    uint64_t *filter = &lull_impl_watched[lull_impl_table_index(key)];
    lull_arch_store64(filter, lull_arch_load64(filter, LULL_ORDER_RELAXED) | lull_watch_bit_of(key),
                      LULL_ORDER_SEQ_CST);
    lull_waitq_unlock(queue);
}

static void delist(lull_waitq *queue, struct watcher *watcher, lull_waiter_list *to)
{
    struct overview overview = first_watcher(queue)->overview;
    (void)lull_trie_remove(&overview.by_rank, watcher->ranked.id);
    lull_waitq_move(queue, &watcher->node, to);
    if (queue->first != NULL)
        first_watcher(queue)->overview = overview;
}

static void withdraw(struct watcher *watcher, lull_waitq_key key)
{
    lull_waitq *queue = lull_waitq_lock_if_queued(&watcher->node, key);
    if (queue == NULL) {
        (void)lull_park_for_token(&watcher->node.parker);
        return;
    }
    delist(queue, watcher, &(lull_waiter_list){0});
    update_filter_and_unlock(queue);
}

int lull_watch_sleep(const void *object, lull_watch_condition condition, void *context,
                     lull_deadline deadline)
{
    lull_waitq_key key = lull_waitq_key_of(object, LULL_KEY_WATCH);
    bool done = false;
    bool was_queued = false;
    for (bool timed_out = false; !done && !timed_out && lull_deadline_remaining(deadline) > 0;
         was_queued = true) {
        struct watcher watcher = {
            .ranked = {.id = (uintptr_t)&watcher, .rank = condition.rank != NULL ? *condition.rank : 0},
            .condition = &condition,
            .context = context};
        enlist(&watcher, key, was_queued);
        if (condition.is_promising(context) ||
            (timed_out = lull_park_now(&watcher.node.parker, deadline) == LULL_TOKEN_NONE))
            withdraw(&watcher, key);
        done = condition.attempt(context);
    }
    if (was_queued && condition.passes_on)
        lull_watch_notify_one(object);
    return done ? 0 : ETIMEDOUT;
}

static bool delist_if_promising(lull_waitq *queue, struct watcher *watcher, lull_waiter_list *woken)
{
    bool is_promising = watcher->condition->is_promising(watcher->context);
    if (is_promising)
        delist(queue, watcher, woken);
    return is_promising;
}

/* Where one watcher that must stay speaks for the rest, this looks no further. */
static void delist_all_promising(lull_waitq *queue, lull_waiter_list *woken)
{
    while (queue->first != NULL && first_watcher(queue)->overview.by_rank != NULL) {
        if (!delist_if_promising(queue, (struct watcher *)first_watcher(queue)->overview.by_rank->id, woken))
            return;
    }
    for (lull_waiter *node = queue->first, *next; node != NULL; node = next) {
        next = node->next;
        if (!delist_if_promising(queue, (struct watcher *)node, woken) &&
            !first_watcher(queue)->overview.ranks_differ)
            return;
    }
}

static void wake(const void *object, bool only_first)
{
    lull_waitq_key key = lull_waitq_key_of(object, LULL_KEY_WATCH);
    if (!may_be_watched(key))
        return;
    lull_waiter_list woken = {0};
    lull_waitq *queue = lull_waitq_lock(key);
    if (!only_first)
        delist_all_promising(queue, &woken);
    else if (queue->first != NULL)
        (void)delist_if_promising(queue, first_watcher(queue), &woken);
    update_filter_and_unlock(queue);
    lull_unpark_all(woken.first, LULL_TOKEN_WOKEN);
}

void lull_impl_watch_wake_all(const void *object)
{
    wake(object, false);
}

void lull_watch_wake_one(const void *object)
{
    wake(object, true);
}
