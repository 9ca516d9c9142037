/* lull_impl_watched has a word for each slot of the table, which tells an updater without a lock that it has
 * nobody to wake. Each object has one of the word's 64 bits, which is set while it has watchers. An updater
 * that finds its bit set by another object records that in the slot's `unwatched`, and stays away from then
 * on. Both words change only under the slot's lock. Claiming too many watchers costs a call or a visit to the
 * slot; claiming too few loses a wake-up.
 *
 * A waker unlinks the waiters that it wakes, so a thread that is woken but not yet running draws no more
 * calls. */
#include "watch.h"

_Alignas(LULL_ARCH_CACHE_LINE) uint64_t lull_impl_watched[LULL_IMPL_TABLE_SIZE];

static lull_watcher *first_watcher(const lull_waitq *queue)
{
    return (lull_watcher *)queue->first;
}

/* Seq_cst: the store to `unwatched` also withdraws the key that was there, which lull_watch_enlist relies on.
 * An updater that misses the filter's store only pays a visit. */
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

void lull_watch_enlist(lull_watcher *watcher, const void *object, bool keeps_place)
{
    bool is_observer = watcher->deliver != NULL;
    watcher->ranked.id = (uintptr_t)watcher;
    lull_waitq_key key = lull_waitq_key_of(object, LULL_KEY_WATCH);
    lull_waitq *queue = lull_waitq_lock(key);
    const lull_watcher *first = first_watcher(queue);
    lull_watch_overview overview = first != NULL ? first->overview : (lull_watch_overview){0};
    overview.ranks_differ |= first != NULL && first->ranked.rank != watcher->ranked.rank;
    overview.observers += is_observer;
    if (watcher->woken_by_rank)
        lull_trie_insert(&overview.by_rank, &watcher->ranked);
    (keeps_place || is_observer ? lull_waitq_push_front : lull_waitq_push_back)(queue, &watcher->node);
    first_watcher(queue)->overview = overview;

    /* Seq_cst: both stores pair with lull_impl_watch_may_have_sleepers and `may_be_watched`. Either the
     * updater sees the watcher, or the watcher's next look at the object sees the update. */
    if (lull_arch_load64(&queue->unwatched, LULL_ORDER_RELAXED) == key)
        lull_arch_store64(&queue->unwatched, 0, LULL_ORDER_SEQ_CST);
    uint64_t *filter = &lull_impl_watched[lull_impl_table_index(key)];
    lull_arch_store64(filter, lull_arch_load64(filter, LULL_ORDER_RELAXED) | lull_watch_bit_of(key),
                      LULL_ORDER_SEQ_CST);
    lull_waitq_unlock(queue);
}

static void delist(lull_waitq *queue, lull_watcher *watcher, lull_waiter_list *to)
{
    lull_watch_overview overview = first_watcher(queue)->overview;
    overview.observers -= watcher->deliver != NULL;
    (void)lull_trie_remove(&overview.by_rank, watcher->ranked.id);
    lull_waitq_move(queue, &watcher->node, to);
    if (queue->first != NULL)
        first_watcher(queue)->overview = overview;
}

bool lull_watch_withdraw(lull_watcher *watcher, const void *object)
{
    if (lull_watch_is_acknowledged(watcher))
        return false;
    lull_waitq *queue = lull_waitq_lock_if_queued(&watcher->node, lull_waitq_key_of(object, LULL_KEY_WATCH));
    if (queue == NULL) {
        (void)lull_park_for_token(&watcher->node.parker);
        return false;
    }
    delist(queue, watcher, &(lull_waiter_list){0});
    update_filter_and_unlock(queue);
    return true;
}

int lull_watch_sleep(const void *object, lull_watch_condition condition, void *context,
                     lull_deadline deadline)
{
    bool done = false;
    bool was_queued = false;
    for (bool timed_out = false; !done && !timed_out && lull_time_left(deadline) > 0; was_queued = true) {
        lull_watcher watcher = {.ranked.rank = condition.rank != NULL ? *condition.rank : 0,
                                .is_promising = condition.is_promising,
                                .context = context,
                                .woken_by_rank = condition.woken_by_rank};
        lull_watch_enlist(&watcher, object, was_queued);
        if (condition.is_promising(context) ||
            (timed_out = lull_park_now(&watcher.node.parker, deadline) == LULL_TOKEN_NONE))
            (void)lull_watch_withdraw(&watcher, object);
        done = condition.attempt(context);
    }
    if (was_queued && condition.passes_on)
        lull_watch_notify_one(object);
    return done ? 0 : lull_deadline_error(deadline);
}

struct change {
    const uint64_t *word;
    uint64_t seen;
};

static bool has_changed(void *context)
{
    const struct change *change = context;
    return lull_arch_load64(change->word, LULL_ORDER_SEQ_CST) != change->seen;
}

static lull_watch_condition condition_of(const struct change *change)
{
    return (lull_watch_condition){.attempt = has_changed, .is_promising = has_changed, .rank = &change->seen};
}

int lull_watch_for_change(const uint64_t *word, uint64_t seen, lull_deadline deadline)
{
    struct change change = {word, seen};
    return lull_watch_sleep(word, condition_of(&change), &change, deadline);
}

int lull_watch_until_change(const uint64_t *word, uint64_t seen, lull_deadline deadline)
{
    struct change change = {word, seen};
    return lull_watch_until(word, condition_of(&change), &change, deadline);
}

static bool delist_if_promising(lull_waitq *queue, lull_watcher *watcher, lull_waiter_list *woken)
{
    bool is_promising = watcher->is_promising(watcher->context);
    if (is_promising)
        delist(queue, watcher, woken);
    return is_promising;
}

/* Where one watcher that must stay speaks for the rest, this looks no further. */
static void delist_all_promising(lull_waitq *queue, lull_waiter_list *woken)
{
    while (queue->first != NULL && first_watcher(queue)->overview.by_rank != NULL) {
        if (!delist_if_promising(queue, (lull_watcher *)first_watcher(queue)->overview.by_rank->id, woken))
            return;
    }
    for (lull_waiter *node = queue->first, *next; node != NULL; node = next) {
        next = node->next;
        if (!delist_if_promising(queue, (lull_watcher *)node, woken) &&
            !first_watcher(queue)->overview.ranks_differ)
            return;
    }
}

/* The observers stand near the front, so this does not walk past the sleeping threads. */
static void delist_observers_and_one(lull_waitq *queue, lull_waiter_list *woken)
{
    bool has_woken_thread = false;
    for (lull_waiter *node = queue->first, *next;
         node != NULL && (!has_woken_thread || first_watcher(queue)->overview.observers > 0); node = next) {
        next = node->next;
        bool is_thread = ((lull_watcher *)node)->deliver == NULL;
        if (!(is_thread && has_woken_thread) && !delist_if_promising(queue, (lull_watcher *)node, woken))
            return;
        has_woken_thread |= is_thread;
    }
}

static void deliver(lull_waiter *list)
{
    lull_waiter_list threads = {0};
    for (lull_waiter *next; list != NULL; list = next) {
        next = list->next;
        lull_watcher *watcher = (lull_watcher *)list;
        if (watcher->deliver != NULL)
            watcher->deliver(watcher);
        else
            lull_waiter_list_append(&threads, list);
    }
    lull_unpark_all(threads.first, LULL_TOKEN_WOKEN);
}

static void wake(const void *object, lull_waitq *(*lock)(lull_waitq_key key),
                 void (*choose)(lull_waitq *queue, lull_waiter_list *woken))
{
    lull_waitq_key key = lull_waitq_key_of(object, LULL_KEY_WATCH);
    lull_waitq *queue = may_be_watched(key) ? lock(key) : NULL;
    if (queue == NULL)
        return;
    lull_waiter_list woken = {0};
    choose(queue, &woken);
    update_filter_and_unlock(queue);
    deliver(woken.first);
}

void lull_impl_watch_wake_all(const void *object)
{
    wake(object, lull_waitq_lock, delist_all_promising);
}

void lull_watch_wake_one(const void *object)
{
    wake(object, lull_waitq_lock, delist_observers_and_one);
}

void lull_watch_notify_post(const void *post)
{
    wake(post, lull_waitq_lock_or_leave_errand, delist_all_promising);
}

void lull_waitq_run_errand(lull_waitq_key key)
{
    lull_watch_notify_post((const void *)(key - LULL_KEY_WATCH));
}
