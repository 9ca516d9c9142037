/* Waiters stand in the shared wait queue, oldest first, and a signal is the removal of one of them. So a
 * later waiter cannot steal a signal, and a waiter that times out is either still in the queue or signalled.
 *
 * The object is one word, written under the queue's lock: non-zero while the queue has its waiters. Set in
 * error it costs a visit to the queue. It is written only for a waiter that is in the queue, which proves the
 * object alive. Each release store to it pairs with lull_impl_cond_has_waiters, so that a thread that sees no
 * waiter may free it. */
#include "cond_queue.h"

#include "../park/this_cpu.h"

enum { DIRECT_WAKES = 4 };

static lull_waitq_key key_of(const lull_cond *cond)
{
    return lull_waitq_key_of(cond, LULL_KEY_COND);
}

static lull_cond_waiter *as_cond_waiter(lull_waiter *node)
{
    return (lull_cond_waiter *)node;
}

void lull_cond_enlist(lull_cond *cond, lull_cond_waiter *waiter)
{
    lull_waitq *queue = lull_waitq_lock(key_of(cond));
    lull_waitq_push_back(queue, &waiter->base.node);
    lull_arch_announce_unordered(cond, sizeof *cond);
    /* Relaxed: a signaller that must see this has taken the mutex after the waiter's unlock. */
    lull_arch_store32(&cond->impl_has_waiters, 1, LULL_ORDER_RELAXED);
    lull_waitq_unlock(queue);
}

static void remove_waiter(lull_cond *cond, lull_waitq *queue, lull_waiter *node)
{
    lull_waitq_remove(queue, node);
    if (queue->first == NULL)
        lull_arch_store32(&cond->impl_has_waiters, 0, LULL_ORDER_RELEASE);
}

uint32_t lull_cond_withdraw(lull_cond *cond, lull_cond_waiter *waiter)
{
    lull_waitq *queue = lull_waitq_lock(key_of(cond));
    bool signalled = waiter->signalled;
    if (!signalled)
        remove_waiter(cond, queue, &waiter->base.node);
    lull_waitq_unlock(queue);
    return signalled ? lull_park_for_token(&waiter->base.node.parker) : LULL_TOKEN_NONE;
}

/* Wakes those that a broadcast has left for later: all, or those that went to sleep on this CPU. */
static void wake_relayed(const lull_cond *cond, bool only_here)
{
    uint32_t cpu = lull_this_cpu();
    lull_waitq_key key = lull_waitq_key_of(cond, LULL_KEY_RELAY);
    lull_waiter_list woken = {0};
    lull_waitq *queue = lull_waitq_lock(key);
    for (lull_waiter *node = queue->first, *next; node != NULL; node = next) {
        next = node->next;
        if (!only_here || lull_parker_cpu(&node->parker) == cpu)
            lull_waitq_move(queue, node, &woken);
    }
    lull_waitq_unlock(queue);
    lull_unpark_all(woken.first, LULL_TOKEN_WOKEN);
}

void lull_cond_relay(const lull_cond *cond)
{
    wake_relayed(cond, true); /* meanwhile, other CPUs' relays can wake theirs more cheaply */
    wake_relayed(cond, false);
}

static bool has_sleeper_on(const lull_waiter *list, uint32_t cpu)
{
    while (list != NULL && lull_parker_cpu(&list->parker) != cpu)
        list = list->next;
    return list != NULL;
}

/* Returns the relays, and queues the others. They are on different CPUs if possible, and at least two, so
 * that no one stalled thread holds up the rest. */
static lull_waiter *choose_relays(const lull_cond *cond, lull_waiter *sleepers)
{
    lull_waitq_key key = lull_waitq_key_of(cond, LULL_KEY_RELAY);
    lull_waiter_list relays = {0};
    lull_waitq *queue = lull_waitq_lock(key);
    for (int count = 0; sleepers != NULL;) {
        lull_waiter *node = sleepers;
        sleepers = node->next;
        bool is_needed = count == 1 && sleepers == NULL;
        if (is_needed ||
            (count < DIRECT_WAKES && !has_sleeper_on(relays.first, lull_parker_cpu(&node->parker)))) {
            lull_waiter_list_append(&relays, node);
            count++;
        } else {
            lull_waitq_push_back(queue, node);
        }
    }
    lull_waitq_unlock(queue);
    return relays.first;
}

/* A foreign lock has no queue to join, and the signaller probably holds it. So of many sleepers the signaller
 * wakes only a few, and those wake the rest once they have been through the lock. */
static void wake_foreign(const lull_cond *cond, lull_waiter *sleepers)
{
    const lull_waiter *beyond = sleepers;
    for (int count = 0; count < DIRECT_WAKES && beyond != NULL; count++)
        beyond = beyond->next;
    if (beyond != NULL && as_cond_waiter(sleepers)->may_relay)
        lull_unpark_all(choose_relays(cond, sleepers), LULL_TOKEN_RELAY);
    else
        lull_unpark_all(sleepers, LULL_TOKEN_WOKEN);
}

/* Waiters that are still spinning go at once, for no system call. Sleepers go to their mutex's queue. */
static void deliver(const lull_cond *cond, lull_waiter *list)
{
    lull_waiter_list sleepers = {0};
    while (list != NULL) {
        lull_waiter *node = list;
        list = node->next;
        if (lull_parker_is_asleep(&node->parker))
            lull_waiter_list_append(&sleepers, node);
        else
            lull_unpark(&node->parker, LULL_TOKEN_WOKEN);
    }
    if (sleepers.first != NULL && as_cond_waiter(sleepers.first)->mutex != NULL)
        lull_mutex_adopt(as_cond_waiter(sleepers.first)->mutex, sleepers.first);
    else if (sleepers.first != NULL)
        wake_foreign(cond, sleepers.first);
}

void lull_impl_cond_signal(lull_cond *cond)
{
    lull_waitq *queue = lull_waitq_lock(key_of(cond));
    lull_waiter *node = queue->first;
    if (node != NULL) {
        as_cond_waiter(node)->signalled = true;
        remove_waiter(cond, queue, node);
    }
    lull_waitq_unlock(queue);
    deliver(cond, node);
}

void lull_impl_cond_broadcast(lull_cond *cond)
{
    lull_waitq *queue = lull_waitq_lock(key_of(cond));
    lull_waiter *list = lull_waitq_remove_all(queue);
    for (lull_waiter *node = list; node != NULL; node = node->next)
        as_cond_waiter(node)->signalled = true;
    if (list != NULL)
        lull_arch_store32(&cond->impl_has_waiters, 0, LULL_ORDER_RELEASE);
    lull_waitq_unlock(queue);
    deliver(cond, list);
}
