/* A slot's lock word is FREE, HELD, or CONTENDED if a thread may be asleep on it. CONTENDED in error costs
 * one wake call.
 *
 * The list of the key that was locked last stays open, even when it is empty, so a busy object touches no
 * other object's waiters. Each other list hangs in a tree by its first waiter, and does not change while it
 * is there.
 *
 * The table fills whole pages that a fork child sees as zeros, so the child inherits neither the waiters nor
 * the locks of threads that it does not have. It is exported so that the dynamic linker gives all copies of
 * the library in one scope the same table. */
#include "waitq.h"

#include "../base/fork.h"
#include "this_cpu.h"

enum { FREE, HELD, CONTENDED };

_Alignas(LULL_ARCH_MAX_PAGE) lull_waitq lull_impl_queues[LULL_IMPL_TABLE_SIZE];
_Static_assert(sizeof lull_impl_queues % LULL_ARCH_MAX_PAGE == 0, "the table must not share a page");

LULL_API uint32_t lull_impl_queues_state;
uint32_t lull_impl_queues_state;

__attribute__((constructor(101))) static inline void empty_table_in_fork_children(void)
{
    lull_fork_wipe_if_inherited(lull_impl_queues, sizeof lull_impl_queues, &lull_impl_queues_state);
}

/* Acquire: pairs with the release in lull_waitq_unlock. */
static bool try_lock(lull_waitq *queue)
{
    return lull_arch_cas32(&queue->lock, FREE, HELD, LULL_ORDER_ACQUIRE) == FREE;
}

__attribute__((noinline)) static void lock_contended(lull_waitq *queue)
{
    lull_spinner spinner;
    lull_spinner_begin(&spinner, queue, LULL_WAIT_LOCK, LULL_NO_DEADLINE);
    bool locked = false;
    uint32_t collisions = 0;
    while (!locked && lull_spinner_again(&spinner)) {
        if (lull_arch_load32(&queue->lock, LULL_ORDER_RELAXED) == FREE && !(locked = try_lock(queue)))
            lull_pause_after_collision(&collisions);
    }
    /* Acquire: pairs with the release in lull_waitq_unlock. */
    while (!locked && lull_arch_swap32(&queue->lock, CONTENDED, LULL_ORDER_ACQUIRE) != FREE)
        (void)lull_futex_wait(&queue->lock, CONTENDED, LULL_NO_DEADLINE, LULL_FUTEX_PRIVATE);
    lull_spinner_end(&spinner, true);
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
    if (LULL_IMPL_UNLIKELY(!try_lock(queue)))
        lock_contended(queue);
    (void)lull_waitq_open(queue, key);
    return queue;
}

void lull_waitq_unlock(lull_waitq *queue)
{
    /* Release: pairs with the acquires in try_lock and lock_contended. */
    if (LULL_IMPL_UNLIKELY(lull_arch_swap32(&queue->lock, FREE, LULL_ORDER_RELEASE) == CONTENDED))
        lull_futex_wake(&queue->lock, 1, LULL_FUTEX_PRIVATE);
}

void lull_waitq_push_front(lull_waitq *queue, lull_waiter *waiter)
{
    lull_waiter *first = queue->first;
    waiter->entry.id = queue->key;
    waiter->next = first;
    waiter->previous = first != NULL ? first->previous : waiter;
    if (first != NULL)
        first->previous = waiter;
    queue->first = waiter;
}

void lull_waitq_push_back(lull_waitq *queue, lull_waiter *waiter)
{
    lull_waiter *first = queue->first;
    lull_waitq_push_front(queue, waiter);
    if (first != NULL) { /* the backward links form a ring, so it only remains to turn that */
        waiter->previous->next = waiter;
        waiter->next = NULL;
        queue->first = first;
    }
}

void lull_waitq_remove(lull_waitq *queue, lull_waiter *waiter)
{
    *(waiter == queue->first ? &queue->first : &waiter->previous->next) = waiter->next;
    if (queue->first != NULL)
        (waiter->next != NULL ? waiter->next : queue->first)->previous = waiter->previous;
    waiter->next = NULL;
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

/* Returns the sleepers of this CPU, having unparked the others. */
static lull_waiter *unpark_those_elsewhere(lull_waiter *list, uint32_t token)
{
    uint32_t cpu = lull_this_cpu();
    lull_waiter_list here = {0};
    for (lull_waiter *next; list != NULL; list = next) {
        next = list->next;
        if (lull_parker_is_asleep(&list->parker) && lull_parker_cpu(&list->parker) == cpu)
            lull_waiter_list_append(&here, list);
        else
            lull_unpark(&list->parker, token);
    }
    return here.first;
}

void lull_waitq_unpark_all(lull_waiter *list, uint32_t token)
{
    /* A thread that is woken on this CPU may take it at once, and so hold up the rest of the list. */
    if (list != NULL && list->next != NULL)
        list = unpark_those_elsewhere(list, token);
    while (list != NULL) {
        lull_waiter *next = list->next; /* the waiter is gone once unparked */
        lull_unpark(&list->parker, token);
        list = next;
    }
}
