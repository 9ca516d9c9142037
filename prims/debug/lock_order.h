/* The order in which locks have been taken, as a graph. An edge from an outer lock to an inner one says that
 * a thread has held the first while it asked for the second. Threads that followed a cycle of edges at once
 * would deadlock, unless
 * one of them asks for a read lock that the next one's read lock cannot hold up. */
#ifndef LULL_DEBUG_LOCK_ORDER_H
#define LULL_DEBUG_LOCK_ORDER_H

#include "ledger.h"

typedef struct lull_edge {
    lull_trie_node entry; /* its id is the address of `inner` */
    struct lull_edge *next;
    lull_known_lock *outer;
    lull_known_lock *inner;
    uint64_t inner_life; /* the edge is void once that has changed */
    bool is_from_reader; /* the outer lock has only ever been held for reading */
    bool passes_readers; /* lull_lock_passes_writers has always been true of the inner one */
    lull_place outer_place;
    lull_place inner_place;
    const struct lull_edge *next_in_cycle;
} lull_edge;

/* Whether there is an edge that blocks at least as much. */
bool lull_lock_order_has_edge(const lull_hold *outer, const lull_known_lock *inner, bool passes_readers);

/* Returns null, or the new edge if it closes a cycle, whose other edges follow it through `next_in_cycle`. */
const lull_edge *lull_lock_order_add_edge(const lull_hold *outer, lull_known_lock *inner, bool passes_readers,
                                          const lull_place *place);

/* For an address that has a new lock. */
void lull_lock_order_forget(lull_known_lock *lock);

/* For a fork child. */
void lull_lock_order_clear(void);

#endif
