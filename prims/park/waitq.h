/* The one wait queue. Each object has its own list of waiters, which is found through a fixed table by the
 * object's address. Objects that have the same slot in the table share its lock, and nothing else.
 *
 * Waiters live on their threads' stacks, so waiting never allocates. The lists live outside the objects,
 * which gives the lifetime rule that every primitive relies on: while a thread holds a queue's lock and sees
 * a waiter in it, that waiter's object is alive. Otherwise the address is only a number.
 *
 * Whoever removes a waiter owes it exactly one lull_unpark, best made after unlocking. A thread holds one
 * queue lock at a time. */
#ifndef LULL_PARK_WAITQ_H
#define LULL_PARK_WAITQ_H

#include "table.h"
#include "waiter.h"

/* A key names one list: it is an object's address plus a kind, which leaves its slot the same. A waker that
 * comes after an address has been reused so cannot take another kind of waiter for its own. LULL_KEY_OBJECT
 * serves every type whose wakers never come late. */
typedef uintptr_t lull_waitq_key;
typedef enum lull_key_kind {
    LULL_KEY_OBJECT,
    LULL_KEY_COND,
    LULL_KEY_WATCH,
    LULL_KEY_RELAY,
    LULL_KEY_READERS /* only for an object of 8 bytes or more, and only through lull_waitq_open */
} lull_key_kind;

/* A slot of the table. It has one key's list open at a time. */
typedef struct lull_waitq {
    _Alignas(LULL_ARCH_CACHE_LINE) uint32_t lock;
    lull_waitq_key key;
    lull_waiter *first;
    lull_trie_node *others; /* the first waiter of every other key that has any */
    uint64_t arrivals;      /* counts up, for users that need to number their visits */
    uint64_t unwatched;     /* see watch.c */
    uint64_t errand;        /* 0, or a key for lull_waitq_run_errand */
} lull_waitq;

LULL_API lull_waitq lull_impl_queues[LULL_IMPL_TABLE_SIZE];

static inline lull_waitq_key lull_waitq_key_of(const void *object, lull_key_kind kind)
{
    return (uintptr_t)object + kind;
}

/* Locks `key`'s slot and opens its list. */
lull_waitq *lull_waitq_lock(lull_waitq_key key);
void lull_waitq_unlock(lull_waitq *queue);

/* lull_waitq_lock that never waits. If the slot is locked it returns null, and the holder calls
 * lull_waitq_run_errand(key) after unlocking. A slot can serve only one key in this way. */
lull_waitq *lull_waitq_lock_or_leave_errand(lull_waitq_key key);
void lull_waitq_run_errand(lull_waitq_key key); /* in watch.c */

static inline lull_waitq *lull_waitq_lock_object(const void *object)
{
    return lull_waitq_lock(lull_waitq_key_of(object, LULL_KEY_OBJECT));
}

/* For a waiter that gives up: locks its queue and returns that, with the waiter still in it. Returns null if
 * a waker has removed it, whose token it must then wait for. Not for a waiter that others move between
 * queues. */
lull_waitq *lull_waitq_lock_if_queued(const lull_waiter *waiter, lull_waitq_key key);

/* The calls below need the lock, and work on the open list. */

/* Opens another list of the same object instead, and returns its first waiter. */
lull_waiter *lull_waitq_open(lull_waitq *queue, lull_waitq_key key);

void lull_waitq_push_back(lull_waitq *queue, lull_waiter *waiter);
void lull_waitq_push_front(lull_waitq *queue, lull_waiter *waiter);
void lull_waitq_remove(lull_waitq *queue, lull_waiter *waiter);

static inline void lull_waitq_move(lull_waitq *queue, lull_waiter *waiter, lull_waiter_list *to)
{
    lull_waitq_remove(queue, waiter);
    lull_waiter_list_append(to, waiter);
}

/* Removes the first waiter and returns it, or null. */
lull_waiter *lull_waitq_remove_first(lull_waitq *queue);

/* Removes all the waiters and returns them, oldest first, linked through `next`. */
lull_waiter *lull_waitq_remove_all(lull_waitq *queue);

#endif
