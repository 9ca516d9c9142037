/* Linear hashing. Each of the `size` buckets has a range of hashes, and a chain of its nodes in order of
 * hash. Bucket 0 starts with all hashes. Each later one takes the upper half of an earlier one's range, its
 * source's: bucket 1 starts at 1/2 of the hashes, 2 at 1/4, 3 at 3/4, 4 at 1/8, and so on. So splitting a
 * bucket only cuts a chain, and merging joins two. No node moves, and the order of all the nodes never
 * changes.
 *
 * A reader that has an old size can meet a cut, and so miss a node. `changes` rises after each new size and
 * before any cut, so a reader that finds nothing looks again if that has moved. It never waits for the
 * writer.
 *
 * There are between one and two buckets for each node, give or take a STEP. Every store that readers can see
 * releases, and pairs with the acquires in hash_table.h. */
#include "hash_table.h"

enum { STEP = LULL_UNLESS_TINY(8, 1), MIN_SIZE = LULL_UNLESS_TINY(STEP, 2) };

static void publish(uint64_t *link, const lull_hash_node *node)
{
    lull_arch_store64(link, (uintptr_t)node, LULL_ORDER_RELEASE);
}

static uint64_t lowest_hash_of(uint64_t index)
{
    return (index << 1 | 1) << (63 - lull_log2(index));
}

static uint64_t *bucket_for(const lull_hash_table *table, uint64_t size, uint64_t hash)
{
    return lull_buckets_word(&table->buckets, size, lull_hash_index(size, hash), 0);
}

/* Moves along a chain to the link that leads to its first node with at least this hash, or to its end. */
static uint64_t *link_to(uint64_t *link, uint64_t hash)
{
    for (lull_hash_node *node; (node = lull_hash_follow(link)) != NULL && lull_hash_of(node) < hash;)
        link = &node->impl_next;
    return link;
}

void lull_hash_table_announce_change(lull_hash_table *table)
{
    lull_arch_store64(&table->changes, table->changes + 1, LULL_ORDER_RELEASE);
    lull_arch_fence(LULL_ORDER_RELEASE); /* pairs with the fence of a reader of the expire map */
}

static void set_size(lull_hash_table *table, uint64_t size)
{
    lull_arch_store64(&table->size, size, LULL_ORDER_RELEASE);
    lull_hash_table_announce_change(table);
}

/* Finds where the ranges of the STEP buckets after `size` begin, in their sources' chains. */
static void find_seams(const lull_hash_table *table, uint64_t size, uint64_t *seams[STEP])
{
    for (unsigned i = 0; i < STEP; i++) {
        seams[i] = bucket_for(table, size, lowest_hash_of(size + i));
        __builtin_prefetch(lull_hash_follow(seams[i]));
    }
    for (unsigned i = 0; i < STEP; i++)
        seams[i] = link_to(seams[i], lowest_hash_of(size + i));
}

static void split(lull_hash_table *table, uint64_t size)
{
    uint64_t *seams[STEP];
    find_seams(table, size, seams);
    uint64_t *added = lull_buckets_word(&table->buckets, size + STEP, size, 0);
    for (unsigned i = 0; i < STEP; i++)
        publish(&added[i], lull_hash_follow(seams[i]));
    set_size(table, size + STEP);
    for (unsigned i = 0; i < STEP; i++)
        publish(seams[i], NULL);
}

/* `size` is the new one. */
static void merge(lull_hash_table *table, uint64_t size)
{
    uint64_t *seams[STEP];
    find_seams(table, size, seams);
    const uint64_t *removed = lull_buckets_word(&table->buckets, size + STEP, size, 0);
    for (unsigned i = 0; i < STEP; i++)
        publish(seams[i], lull_hash_follow(&removed[i]));
    set_size(table, size);
}

bool lull_hash_table_make_room(lull_hash_table *table, const lull_allocator *allocator)
{
    uint64_t size = table->size;
    if (table->count < size || size == LULL_MAX_BUCKETS)
        return true;
    if (size % LULL_BUCKET_PAGE_WORDS == 0 &&
        !lull_buckets_add_page(&table->buckets, size, &table->pages, allocator))
        return false;
    if (size == 0)
        set_size(table, MIN_SIZE);
    else
        split(table, size);
    return true;
}

/* A table with a reservation keeps its size, or it would need new pages while the dropped ones wait for
 * readers. */
lull_discard *lull_hash_table_shrink(lull_hash_table *table)
{
    uint64_t size = table->size - STEP;
    if (table->count > size / 2 || table->size <= MIN_SIZE || size < table->reserved)
        return NULL;
    merge(table, size);
    return size % LULL_BUCKET_PAGE_WORDS == 0 ? lull_buckets_drop_page(&table->buckets, size) : NULL;
}

static void link_in(uint64_t *link, lull_hash_node *node, uint64_t hash, const lull_hash_node *next)
{
    lull_arch_store64(&node->impl_hash, hash, LULL_ORDER_RELAXED);
    publish(&node->impl_next, next);
    publish(link, node);
}

void lull_hash_table_insert(lull_hash_table *table, lull_hash_node *node, uint64_t hash)
{
    uint64_t *link = link_to(bucket_for(table, table->size, hash), hash);
    link_in(link, node, hash, lull_hash_follow(link));
    table->count++;
}

bool lull_hash_table_replace(lull_hash_table *table, lull_hash_node *old, lull_hash_node *fresh)
{
    if (table->count == 0)
        return false;
    uint64_t *link = bucket_for(table, table->size, lull_hash_of(old));
    for (lull_hash_node *node; (node = lull_hash_follow(link)) != old; link = &node->impl_next) {
        if (node == NULL)
            return false;
    }
    if (fresh != NULL)
        link_in(link, fresh, lull_hash_of(old), lull_hash_follow(&old->impl_next));
    else
        publish(link, lull_hash_follow(&old->impl_next));
    table->count -= fresh == NULL;
    return true;
}

static uint64_t highest_hash_beside(uint64_t size, uint64_t hash)
{
    unsigned level = lull_log2(size);
    bool is_split = (hash >> (64 - level) | UINT64_C(1) << level) < size;
    return hash | UINT64_MAX >> (level + is_split);
}

/* The first node with at least this hash, in any bucket. */
static lull_hash_node *seek(const lull_hash_table *table, uint64_t hash)
{
    for (;;) {
        uint64_t changes = lull_hash_table_changes(table);
        uint64_t size = lull_arch_load64(&table->size, LULL_ORDER_ACQUIRE);
        lull_hash_node *node = lull_hash_table_chain(table, size, hash);
        while (node != NULL && lull_hash_of(node) < hash)
            node = lull_hash_follow(&node->impl_next);
        if (node != NULL || size == 0)
            return node;
        if (lull_hash_table_changes(table) == changes && (hash = highest_hash_beside(size, hash) + 1) == 0)
            return NULL;
    }
}

lull_hash_node *lull_hash_table_next(const lull_hash_table *table, const lull_hash_node *previous)
{
    if (previous == NULL)
        return seek(table, 0);
    lull_hash_node *next = lull_hash_follow(&previous->impl_next);
    return next != NULL || lull_hash_of(previous) == UINT64_MAX ? next
                                                                : seek(table, lull_hash_of(previous) + 1);
}

bool lull_hash_table_order(lull_hash_table *table, size_t count, lull_stock_order *order)
{
    *order = (lull_stock_order){&table->pages, count > table->size ? lull_buckets_pages_for(count) : 0};
    return count <= LULL_MAX_BUCKETS;
}

void lull_hash_table_destroy(lull_hash_table *table, const lull_allocator *allocator)
{
    for (size_t pages = lull_divide_up(table->size, LULL_BUCKET_PAGE_WORDS); pages > 0; pages--)
        lull_discards_free(lull_buckets_drop_page(&table->buckets, (pages - 1) * LULL_BUCKET_PAGE_WORDS),
                           allocator);
    lull_stock_destroy(&table->pages, allocator);
}
