/* The one timer structure: earliest first, and in order of arming on ties. A timer has a numbered slot, in
 * which it stays, with a payload of its owner's. It has no lock of its own. */
#ifndef LULL_CONTAINERS_TIMER_TREE_H
#define LULL_CONTAINERS_TIMER_TREE_H

#include "../base/deadline.h"
#include "stock.h"

enum { LULL_TIMER_NUMBER_BITS = 30, LULL_TIMER_STOCKS = 2 };
enum { LULL_TIMER_WAY_BITS = LULL_UNLESS_TINY(5, 1), LULL_TIMER_WAYS = 1 << LULL_TIMER_WAY_BITS };
#define LULL_TIMER_SERIAL_LIMIT (UINT64_C(1) << (64 - LULL_TIMER_NUMBER_BITS))

/* The due time above the order of arming, so that one comparison decides. */
__extension__ typedef __int128 lull_timer_key;

/* timer_tree.c explains it. */
typedef struct lull_timer_node {
    struct lull_timer_node *parent;
    uint32_t used;
    uint32_t room;
    lull_timer_key first;
    uint64_t serial;
    uint32_t base; /* the number of its lowest slot */
    uint8_t place; /* its way in its parent */
    uint8_t winner;
    bool is_leaf;
    lull_timer_key keys[LULL_TIMER_WAYS];
    uint64_t words[];
} lull_timer_node;

typedef struct lull_timer_tree {
    lull_timer_node *root;
    unsigned height; /* 0 if the root is a leaf */
    uint32_t leaf_ways;
    size_t payload_words;
    size_t count;
    uint64_t next_order;
    lull_stock leaves;
    lull_stock branches;
} lull_timer_tree;

/* An armed timer, or none if `leaf` is null. */
typedef struct lull_timer {
    lull_timer_node *leaf;
    unsigned way;
} lull_timer;

lull_timer_tree lull_timer_tree_make(size_t payload_size);

/* Arms a timer, or returns none if there is no memory. `*name` gets a value that is not 0, that this tree
 * never gives again, and whose low LULL_TIMER_NUMBER_BITS are the slot's number. */
lull_timer lull_timer_tree_add(lull_timer_tree *tree, lull_time due, uint64_t *name,
                               const lull_allocator *allocator);

/* The timer that now has the slot of this name, if any. */
lull_timer lull_timer_tree_at(const lull_timer_tree *tree, uint64_t name);

/* The earliest timer. The tree must not be empty. */
lull_timer lull_timer_tree_first(const lull_timer_tree *tree);

void lull_timer_tree_move(lull_timer_tree *tree, lull_timer timer, lull_time due);
void lull_timer_tree_remove(lull_timer_tree *tree, lull_timer timer, const lull_allocator *allocator);

/* Says what `count` timers need. Returns false if the tree cannot hold so many. */
bool lull_timer_tree_order(lull_timer_tree *tree, size_t count, lull_stock_order orders[LULL_TIMER_STOCKS]);

void lull_timer_tree_destroy(lull_timer_tree *tree, const lull_allocator *allocator);

static inline uint64_t *lull_timer_payload(const lull_timer_tree *tree, lull_timer timer)
{
    return &timer.leaf->words[timer.way * tree->payload_words];
}

/* LULL_FOREVER if the tree is empty. */
static inline lull_time lull_timer_tree_first_due(const lull_timer_tree *tree)
{
    return tree->root != NULL ? (lull_time)(tree->root->first >> 64) : LULL_FOREVER;
}

#endif
