/* A tournament over the slots. Each node has LULL_TIMER_WAYS ways, which are slots in a leaf and nodes in a
 * branch, and a slot's number spells its path. `keys` has the earliest key down each way that is `used`, and
 * `first` is the earliest of those, from the way `winner`. A change climbs only while it concerns a winner,
 * so most end in the leaf, and none visits more than one node at each level.
 *
 * A key is the due time above `next_order`, which counts armings so that a tie goes to the timer that was
 * armed first. That count would take centuries to wrap.
 *
 * `room` has a bit for each way that leads to a slot that may be armed. A new timer takes the lowest, so that
 * the higher leaves empty and are freed. The path to slot 0 stays.
 *
 * A leaf's `words` are its payloads, and its `serial` makes each name new. A branch's word is the address of
 * a node or, marked ABSENT, the serial at which a future node there must start. A leaf that has spent all its
 * serials has no room for good. */
#include "timer_tree.h"

enum {
    WAY_BITS = LULL_TIMER_WAY_BITS,
    WAYS = LULL_TIMER_WAYS,
    MAX_HEIGHT = LULL_TIMER_NUMBER_BITS / WAY_BITS - 1
};
enum { ABSENT = 1, FIRST_SERIAL = 1, LEAF_PAYLOAD_BYTES = 4096 };
typedef lull_timer_node node;

static lull_timer_key key_of(lull_time due, uint64_t order)
{
    return (lull_timer_key)due * ((lull_timer_key)1 << 64) + order;
}

#define NO_KEY key_of(LULL_FOREVER, UINT64_MAX)

static uint32_t bit(unsigned way)
{
    return UINT32_C(1) << way;
}

static uint32_t lowest_ways(uint32_t count)
{
    return (uint32_t)((UINT64_C(1) << count) - 1);
}

static node *child_of(const node *branch, unsigned way)
{
    return (node *)(uintptr_t)branch->words[way];
}

lull_timer_tree lull_timer_tree_make(size_t payload_size)
{
    size_t words = lull_divide_up(payload_size, sizeof(uint64_t));
    size_t fit = lull_divide_up(LEAF_PAYLOAD_BYTES, words * sizeof(uint64_t));
    uint32_t leaf_ways = fit < WAYS ? (uint32_t)fit : WAYS;
    return (lull_timer_tree){.leaf_ways = leaf_ways,
                             .payload_words = words,
                             .leaves.block_size = sizeof(node) + leaf_ways * words * sizeof(uint64_t),
                             .branches.block_size = sizeof(node) + WAYS * sizeof(uint64_t)};
}

static void elect(node *self)
{
    lull_timer_key first = NO_KEY;
    unsigned winner = 0;
    for (uint32_t ways = self->used; ways != 0; ways &= ways - 1) {
        unsigned way = (unsigned)__builtin_ctz(ways);
        bool wins = self->keys[way] < first;
        first = wins ? self->keys[way] : first;
        winner = wins ? way : winner;
    }
    self->first = first;
    self->winner = (uint8_t)winner;
}

LULL_ARCH_INLINE void set_key(node *self, unsigned way, lull_timer_key key)
{
    for (; self != NULL; key = self->first, way = self->place, self = self->parent) {
        self->keys[way] = key;
        if (key < self->first) {
            self->first = key;
            self->winner = (uint8_t)way;
        } else if (self->winner == way) {
            elect(self);
        } else {
            return;
        }
    }
}

static void open_way(node *self, unsigned way)
{
    for (bool had_room = false; self != NULL && !had_room; way = self->place, self = self->parent) {
        had_room = self->room != 0;
        self->room |= bit(way);
    }
}

static void close_ways(node *self, uint32_t ways)
{
    for (; self != NULL && (self->room &= ~ways) == 0; self = self->parent)
        ways = bit(self->place);
}

static node *make_node(lull_timer_tree *tree, bool is_leaf, uint64_t serial, const lull_allocator *allocator)
{
    node *self = lull_stock_take(is_leaf ? &tree->leaves : &tree->branches, allocator);
    if (self == NULL)
        return NULL;
    self->parent = NULL;
    self->used = self->base = 0;
    self->room = lowest_ways(is_leaf ? tree->leaf_ways : WAYS);
    self->first = NO_KEY;
    self->serial = serial;
    self->place = self->winner = 0;
    self->is_leaf = is_leaf;
    for (unsigned way = 0; way < WAYS && !is_leaf; way++)
        self->words[way] = serial << 1 | ABSENT;
    return self;
}

static void attach(node *parent, unsigned way, node *child)
{
    child->parent = parent;
    child->place = (uint8_t)way;
    parent->words[way] = (uintptr_t)child;
    parent->keys[way] = child->first;
    parent->used |= bit(way);
}

/* For an empty node. */
static uint64_t next_serial_of(const node *self)
{
    uint64_t serial = self->serial;
    for (unsigned way = 0; way < WAYS && !self->is_leaf; way++)
        serial = self->words[way] >> 1 > serial ? self->words[way] >> 1 : serial;
    return serial;
}

/* Frees the node if it is empty, and likewise those above it. Every leaf of a branch's successor starts at
 * the branch's highest serial, so a branch that has seen half of them stays, and no leaf loses more than
 * that. */
static void prune(lull_timer_tree *tree, node *self, const lull_allocator *allocator)
{
    while (self->used == 0 && self->base != 0) {
        uint64_t serial = next_serial_of(self);
        if (!self->is_leaf && serial > LULL_TIMER_SERIAL_LIMIT / 2)
            return;
        node *parent = self->parent;
        parent->words[self->place] = serial << 1 | ABSENT;
        parent->used &= ~bit(self->place);
        lull_stock_give(self->is_leaf ? &tree->leaves : &tree->branches, self, allocator);
        self = parent;
    }
}

/* For a tree with no room. */
static bool add_root(lull_timer_tree *tree, const lull_allocator *allocator)
{
    node *old = tree->root;
    node *root = tree->height < MAX_HEIGHT ? make_node(tree, old == NULL, FIRST_SERIAL, allocator) : NULL;
    if (root == NULL)
        return false;
    tree->root = root;
    if (old != NULL) {
        attach(root, 0, old);
        root->first = old->first;
        root->room &= ~bit(0);
        tree->height++;
    }
    return true;
}

static bool add_child(lull_timer_tree *tree, node *branch, unsigned height, unsigned way,
                      const lull_allocator *allocator)
{
    node *child = make_node(tree, height == 1, branch->words[way] >> 1, allocator);
    if (child == NULL) {
        prune(tree, branch, allocator);
        return false;
    }
    child->base = branch->base | way << height * WAY_BITS;
    attach(branch, way, child);
    return true;
}

static node *lowest_leaf_with_room(lull_timer_tree *tree, const lull_allocator *allocator)
{
    if ((tree->root == NULL || tree->root->room == 0) && !add_root(tree, allocator))
        return NULL;
    node *self = tree->root;
    for (unsigned height = tree->height; height > 0; height--) {
        unsigned way = (unsigned)__builtin_ctz(self->room);
        if ((self->words[way] & ABSENT) && !add_child(tree, self, height, way, allocator))
            return NULL;
        self = child_of(self, way);
    }
    return self;
}

lull_timer lull_timer_tree_add(lull_timer_tree *tree, lull_time due, uint64_t *name,
                               const lull_allocator *allocator)
{
    node *leaf = lowest_leaf_with_room(tree, allocator);
    if (leaf == NULL)
        return (lull_timer){NULL, 0};
    unsigned way = (unsigned)__builtin_ctz(leaf->room);
    *name = leaf->serial++ << LULL_TIMER_NUMBER_BITS | leaf->base | way;
    leaf->used |= bit(way);
    close_ways(leaf, leaf->serial < LULL_TIMER_SERIAL_LIMIT ? bit(way) : UINT32_MAX);
    tree->count++;
    set_key(leaf, way, key_of(due, tree->next_order++));
    return (lull_timer){leaf, way};
}

lull_timer lull_timer_tree_at(const lull_timer_tree *tree, uint64_t name)
{
    uint32_t number = (uint32_t)name & lowest_ways(LULL_TIMER_NUMBER_BITS);
    unsigned shift = tree->height * WAY_BITS;
    node *self = tree->root;
    if (self == NULL || number >> shift >= WAYS)
        return (lull_timer){NULL, 0};
    for (; shift > 0; shift -= WAY_BITS) {
        if (self->words[number >> shift & (WAYS - 1)] & ABSENT)
            return (lull_timer){NULL, 0};
        self = child_of(self, number >> shift & (WAYS - 1));
    }
    lull_timer timer = {self, number & (WAYS - 1)};
    lull_arch_prefetch_write(&self->keys[timer.way]); /* so that the leaf's three cache misses overlap */
    lull_arch_prefetch_write(
        &self->words[(timer.way < tree->leaf_ways ? timer.way : 0) * tree->payload_words]);
    return self->used & bit(timer.way) ? timer : (lull_timer){NULL, 0};
}

lull_timer lull_timer_tree_first(const lull_timer_tree *tree)
{
    node *self = tree->root;
    while (!self->is_leaf)
        self = child_of(self, self->winner);
    return (lull_timer){self, self->winner};
}

void lull_timer_tree_move(lull_timer_tree *tree, lull_timer timer, lull_time due)
{
    set_key(timer.leaf, timer.way, key_of(due, tree->next_order++));
}

void lull_timer_tree_remove(lull_timer_tree *tree, lull_timer timer, const lull_allocator *allocator)
{
    tree->count--;
    timer.leaf->used &= ~bit(timer.way);
    set_key(timer.leaf, timer.way, NO_KEY);
    if (timer.leaf->serial < LULL_TIMER_SERIAL_LIMIT)
        open_way(timer.leaf, timer.way);
    prune(tree, timer.leaf, allocator);
}

bool lull_timer_tree_order(lull_timer_tree *tree, size_t count, lull_stock_order orders[LULL_TIMER_STOCKS])
{
    if (count > (size_t)tree->leaf_ways << (LULL_TIMER_NUMBER_BITS - WAY_BITS))
        return false;
    /* The extra ones are for when the lowest leaves have spent their serials. */
    size_t leaves = count > 0 ? lull_divide_up(count, tree->leaf_ways) + 2 : 0;
    size_t branches = count > 0 ? leaves / (WAYS - 1) + (size_t)2 * MAX_HEIGHT : 0;
    orders[0] = (lull_stock_order){&tree->leaves, leaves};
    orders[1] = (lull_stock_order){&tree->branches, branches};
    return true;
}

void lull_timer_tree_destroy(lull_timer_tree *tree, const lull_allocator *allocator)
{
    for (node *self = tree->root; self != NULL;) {
        if (!self->is_leaf && self->used != 0) {
            unsigned way = (unsigned)__builtin_ctz(self->used);
            self->used &= ~bit(way);
            self = child_of(self, way);
            continue;
        }
        node *parent = self->parent;
        lull_free(allocator, self, self->is_leaf ? tree->leaves.block_size : tree->branches.block_size);
        self = parent;
    }
    lull_stock_destroy(&tree->leaves, allocator);
    lull_stock_destroy(&tree->branches, allocator);
}
