/* The one wait queue: a fixed table of locked lists, found by the address waited on.
 *
 * Waiters live on their threads' stacks, so waiting never allocates. The lists live outside the objects,
 * which gives the lifetime rule that every primitive relies on: while a thread holds a queue's lock and sees
 * a waiter in it, that waiter's object is alive. Otherwise the address is only a number.
 *
 * Whoever removes a waiter owes it exactly one lull_unpark, best made after unlocking. A thread holds one
 * queue lock at a time. */
#ifndef LULL_PARK_WAITQ_H
#define LULL_PARK_WAITQ_H

#include "parker.h"
#include "table.h"

/* A key is an object's address plus its kind, so that a waker that comes after an address has been reused
 * cannot take another kind of waiter for its own. LULL_KEY_OBJECT serves every type whose wakers never come
 * late. */
typedef uintptr_t lull_waitq_key;
typedef enum lull_key_kind {
    LULL_KEY_OBJECT,
    LULL_KEY_COND,
    LULL_KEY_WATCH,
    LULL_KEY_RELAY,
    LULL_KEY_KINDS
} lull_key_kind;

/* The first member of each primitive's own waiter. The queue's lock guards all but the parker. */
typedef struct lull_waiter {
    struct lull_waiter *next;
    struct lull_waiter *previous;
    lull_waitq_key key; /* 0 when in no queue */
    lull_parker parker;
} lull_waiter;

/* See crowd.c. */
typedef struct lull_crowd {
    lull_waitq_key key;
    uint64_t round;
    uint32_t size;
    uint32_t bell;
    uint32_t deputies;
    bool has_slept;
} lull_crowd;

typedef struct lull_waitq {
    _Alignas(LULL_ARCH_CACHE_LINE) uint32_t lock;
    lull_waiter *head;
    lull_waiter *tail;
    lull_crowd crowd;
} lull_waitq;

/* Waiters that are in no queue, linked through `next`. Zero is empty. */
typedef struct lull_waiter_list {
    lull_waiter *first;
    lull_waiter *last;
} lull_waiter_list;

static inline void lull_waiter_list_append(lull_waiter_list *list, lull_waiter *waiter)
{
    waiter->next = NULL;
    *(list->last != NULL ? &list->last->next : &list->first) = waiter;
    list->last = waiter;
}

static inline lull_waitq_key lull_waitq_key_of(const void *object, lull_key_kind kind)
{
    return (uintptr_t)object + kind;
}

/* Locks and returns the queue that holds `key`'s waiters, among others. */
lull_waitq *lull_waitq_lock(lull_waitq_key key);
void lull_waitq_unlock(lull_waitq *queue);

/* For a waiter that gives up: removes it, and returns its queue still locked. Returns null if a waker got
 * there first, whose token the waiter must then wait for. Not for a waiter that others move between queues.
 */
lull_waitq *lull_waitq_withdraw(lull_waiter *waiter, lull_waitq_key key);

/* Unparks a list of removed waiters, those asleep on this CPU last. */
void lull_waitq_unpark_all(lull_waiter *list, uint32_t token);

/* The calls below need the queue's lock. */

void lull_waitq_push_back(lull_waitq *queue, lull_waiter *waiter, lull_waitq_key key);
void lull_waitq_push_front(lull_waitq *queue, lull_waiter *waiter, lull_waitq_key key);
void lull_waitq_remove(lull_waitq *queue, lull_waiter *waiter);

static inline void lull_waitq_move(lull_waitq *queue, lull_waiter *waiter, lull_waiter_list *to)
{
    lull_waitq_remove(queue, waiter);
    lull_waiter_list_append(to, waiter);
}

/* Removes all of `key`'s waiters and returns them, oldest first, linked through `next`. */
lull_waiter *lull_waitq_remove_all(lull_waitq *queue, lull_waitq_key key);

/* The first waiter for `key` at or after `from`, or null. */
static inline lull_waiter *lull_waitq_find(lull_waiter *from, lull_waitq_key key)
{
    while (from != NULL && from->key != key)
        from = from->next;
    return from;
}

#endif
