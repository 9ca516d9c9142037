/* The list of the key that was locked last stays open, even when it is empty, so a busy object touches no
 * other object's waiters. Each other list hangs in a tree by its first waiter, and does not change while it
 * is there.
 *
 * The table fills whole pages that a fork child sees as zeros, so the child inherits neither the waiters nor
 * the locks of threads that it does not have. It is exported so that the dynamic linker gives all copies of
 * the library in one scope the same table. */
#include "waitq.h"

#include "../base/fork.h"
#include "word_lock.h"

_Alignas(LULL_ARCH_MAX_PAGE) lull_waitq lull_impl_queues[LULL_IMPL_TABLE_SIZE];
_Static_assert(sizeof lull_impl_queues % LULL_ARCH_MAX_PAGE == 0, "the table must not share a page");

LULL_API uint32_t lull_impl_queues_state;
uint32_t lull_impl_queues_state;

__attribute__((constructor(101))) static inline void empty_table_in_fork_children(void)
{
    lull_fork_wipe_if_inherited(lull_impl_queues, sizeof lull_impl_queues, &lull_impl_queues_state);
}

lull_waiter *lull_waitq_open(lull_waitq *queue, lull_waitq_key key)
{
    if (queue->key != key) {
        lull_waiter *closed = queue->first;
        queue->key = key;
        queue->first = queue->others != NULL ? (lull_waiter *)lull_trie_remove(&queue->others, key) : NULL;
        if (closed != NULL)
            lull_trie_insert(&queue->others, &closed->entry);
    }
    return queue->first;
}

lull_waitq *lull_waitq_lock(lull_waitq_key key)
{
    empty_table_in_fork_children();
    lull_waitq *queue = &lull_impl_queues[lull_impl_table_index(key)];
    (void)lull_word_lock(&queue->lock, 0, 0);
    (void)lull_waitq_open(queue, key);
    return queue;
}

lull_waitq *lull_waitq_lock_or_leave_errand(lull_waitq_key key)
{
    if (lull_fork_wipe_is_under_way(&lull_impl_queues_state)) /* so nobody is waiting yet */
        return NULL;
    empty_table_in_fork_children();
    lull_waitq *queue = &lull_impl_queues[lull_impl_table_index(key)];
    while (!lull_word_lock_try(&queue->lock)) {
        /* Release: pairs with run_errand. An exchange, so as to carry on what others have released. */
        (void)lull_arch_swap64(&queue->errand, key, LULL_ORDER_RELEASE);
        if (lull_word_mark_contended(&queue->lock))
            return NULL;
    }
    (void)lull_waitq_open(queue, key);
    return queue;
}

__attribute__((noinline)) static void run_errand(lull_waitq *queue)
{
    lull_arch_fence(LULL_ORDER_ACQUIRE); /* pairs with lull_word_mark_contended */
    if (lull_arch_load64(&queue->errand, LULL_ORDER_RELAXED) == 0)
        return;
    lull_waitq_key key = lull_arch_swap64(&queue->errand, 0, LULL_ORDER_ACQUIRE);
    if (key != 0)
        lull_waitq_run_errand(key);
}

void lull_waitq_unlock(lull_waitq *queue)
{
    if (LULL_IMPL_UNLIKELY(lull_word_unlock(&queue->lock, 0)))
        run_errand(queue);
}

void lull_waitq_push_front(lull_waitq *queue, lull_waiter *waiter)
{
    waiter->entry.id = queue->key;
    lull_line_push_front(&queue->first, waiter);
}

void lull_waitq_push_back(lull_waitq *queue, lull_waiter *waiter)
{
    waiter->entry.id = queue->key;
    lull_line_push_back(&queue->first, waiter);
}

void lull_waitq_remove(lull_waitq *queue, lull_waiter *waiter)
{
    lull_line_remove(&queue->first, waiter);
    waiter->entry.id = 0;
}

lull_waiter *lull_waitq_remove_first(lull_waitq *queue)
{
    lull_waiter *first = queue->first;
    if (first != NULL)
        lull_waitq_remove(queue, first);
    return first;
}

lull_waiter *lull_waitq_remove_all(lull_waitq *queue)
{
    lull_waiter *list = queue->first;
    queue->first = NULL;
    for (lull_waiter *waiter = list; waiter != NULL; waiter = waiter->next)
        waiter->entry.id = 0;
    return list;
}

lull_waitq *lull_waitq_lock_if_queued(const lull_waiter *waiter, lull_waitq_key key)
{
    lull_waitq *queue = lull_waitq_lock(key);
    if (waiter->entry.id != 0)
        return queue;
    lull_waitq_unlock(queue);
    return NULL;
}
