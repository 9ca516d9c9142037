/* The checks' records of locks, of who holds them, and of the order in which they have been taken. One lock
 * guards them all; check.c takes it. */
#ifndef LULL_DEBUG_LEDGER_H
#define LULL_DEBUG_LEDGER_H

#include "../base/trie.h"
#include "check.h"
#include "stack.h"

/* Where a call was made. */
typedef struct lull_place {
    const char *file; /* null if the call came through a pointer or from lull.hpp */
    const char *function;
    uint32_t line;
    uint32_t thread;
    lull_stack stack; /* may be empty if there is a file */
} lull_place;

/* An address at which a lock has been seen. */
typedef struct lull_known_lock {
    lull_trie_node entry; /* its id is the address */
    uint64_t life;        /* counts the locks that have had this address */
    uint32_t kind;
    uint32_t users;   /* the holds that name it, in any state */
    uint32_t holders; /* those of them that are HELD */
    /* The rest is lock_order.c's. */
    bool is_inner;               /* some lock has been held while this one was taken */
    lull_trie_node *inner_by_id; /* the edges to locks that have been taken while this one was held */
    struct lull_edge *inner;     /* the same as a list */
    struct lull_visit {
        uint64_t search;
        struct lull_edge *edge; /* by which that search came */
        struct lull_visit *from;
        struct lull_visit *next;
    } visits[2]; /* by that edge's `passes_readers` */
} lull_known_lock;

typedef enum lull_hold_state {
    LULL_HOLD_ASKING,
    LULL_HOLD_HELD,
    LULL_HOLD_LENT /* for the length of a condition variable's or monitor's wait */
} lull_hold_state;

/* One thread's claim on one lock. The gdb script reads the first members of this and of lull_place by their
 * offsets. */
typedef struct lull_hold {
    struct lull_hold *next_held; /* in lull_impl_holds, while it is HELD */
    void *address;
    uint32_t use;
    lull_hold_state state;
    lull_place place;
    struct lull_hold **link_to_held;
    struct lull_hold *older; /* in its thread's list */
    lull_known_lock *lock;   /* null once the hold has been revoked */
} lull_hold;

LULL_API lull_hold *lull_impl_holds;

/* Zeroed memory that is never freed. Aborts if there is none. */
void *lull_ledger_take(size_t size);

/* Forgets everything, for a fork child. */
void lull_ledger_clear(void);

lull_known_lock *lull_ledger_lock_at(const void *address);

/* Adds an ASKING hold to the front of a thread's list. */
lull_hold *lull_ledger_add_hold(lull_hold **own, lull_known_lock *lock, uint32_t use,
                                const lull_place *place);
void lull_ledger_set_state(lull_hold *hold, lull_hold_state state);
void lull_ledger_remove_hold(lull_hold **own, lull_hold *hold);

/* For any thread's hold that is found to have ended unobserved. Its thread removes it in time. */
void lull_ledger_revoke(lull_hold *hold);

/* Some thread's HELD hold on the lock, or null. */
lull_hold *lull_ledger_any_holder(const lull_known_lock *lock);

#endif
