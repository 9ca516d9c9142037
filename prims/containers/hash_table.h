/* A hash table of nodes that their owners embed, under the expire map and RCU's table. It resizes a few
 * buckets at a time. One thread at a time changes it, under the owner's lock. Readers take no lock, so the
 * owner must keep removed nodes and dropped pages readable until they have gone. The top bits of a hash
 * choose its bucket. */
#ifndef LULL_CONTAINERS_HASH_TABLE_H
#define LULL_CONTAINERS_HASH_TABLE_H

#include "../../arch/cpu.h"
#include "../rcu/rcu_table.h"
#include "buckets.h"

typedef lull_rcu_table_node lull_hash_node;

/* A key that lies in the next cache line would otherwise be fetched only after the hash. */
enum { LULL_LIKELY_KEY_OFFSET = 48 };

/* hash_table.c explains it. What readers use is kept apart from what every insertion writes. */
typedef struct lull_hash_table {
    uint64_t size;
    uint64_t changes;
    lull_buckets buckets;
    char gap[2 * LULL_ARCH_CACHE_LINE];
    size_t count;
    size_t reserved; /* the owner sets it, once the order below has been met */
    lull_stock pages;
} lull_hash_table;

static inline lull_hash_table lull_hash_table_make(void)
{
    return (lull_hash_table){.pages.block_size = sizeof(lull_bucket_page)};
}

/* The writer's calls. */

/* Makes room for one more node. Returns false if there is no memory. */
bool lull_hash_table_make_room(lull_hash_table *table, const lull_allocator *allocator);

/* There must be room. Releases to the readers that find the node. */
void lull_hash_table_insert(lull_hash_table *table, lull_hash_node *node, uint64_t hash);

/* Puts `fresh` in the place of `old`, with its hash, or nothing if that is null. Returns false if `old` is
 * absent. */
bool lull_hash_table_replace(lull_hash_table *table, lull_hash_node *old, lull_hash_node *fresh);

/* Call it after each removal. Returns a list of the pages that it has dropped. */
lull_discard *lull_hash_table_shrink(lull_hash_table *table);

/* Makes every reader that has begun, and that sees any later store, find that `changes` has moved. */
void lull_hash_table_announce_change(lull_hash_table *table);

/* Says what `count` nodes need. Returns false if the table cannot hold so many. */
bool lull_hash_table_order(lull_hash_table *table, size_t count, lull_stock_order *order);

/* Frees the pages, and leaves the nodes alone. */
void lull_hash_table_destroy(lull_hash_table *table, const lull_allocator *allocator);

/* The readers' calls. The acquires pair with the releases in hash_table.c. */

/* The node after `previous` in order of hash, or the first if that is null; null at the end. */
lull_hash_node *lull_hash_table_next(const lull_hash_table *table, const lull_hash_node *previous);

LULL_ARCH_INLINE lull_hash_node *lull_hash_follow(const uint64_t *link)
{
    return (lull_hash_node *)(uintptr_t)lull_arch_load64(link, LULL_ORDER_ACQUIRE);
}

LULL_ARCH_INLINE uint64_t lull_hash_of(const lull_hash_node *node)
{
    return lull_arch_load64(&node->impl_hash, LULL_ORDER_RELAXED);
}

LULL_ARCH_INLINE uint64_t lull_hash_table_changes(const lull_hash_table *table)
{
    return lull_arch_load64(&table->changes, LULL_ORDER_ACQUIRE);
}

/* The index of the bucket for `hash` among `size`, which is not 0. */
LULL_ARCH_INLINE uint64_t lull_hash_index(uint64_t size, uint64_t hash)
{
    unsigned level = lull_log2(size);
    uint64_t marked = hash >> (63 - level) | UINT64_C(2) << level;
    marked &= marked >> 1 < size ? UINT64_MAX : ~UINT64_C(1);
    return marked >> 1 >> __builtin_ctzll(marked);
}

/* The first node of the bucket for `hash`. A null result counts only if `changes` has not moved. */
LULL_ARCH_INLINE lull_hash_node *lull_hash_table_chain(const lull_hash_table *table, uint64_t size,
                                                       uint64_t hash)
{
    const uint64_t *bucket =
        size > 0 ? lull_buckets_word(&table->buckets, size, lull_hash_index(size, hash), 0) : NULL;
    return bucket != NULL ? lull_hash_follow(bucket) : NULL;
}

/* The first node from `node` on that has this hash and matches, or null. */
LULL_ARCH_INLINE lull_hash_node *lull_hash_search(lull_hash_node *node, uint64_t hash,
                                                  lull_rcu_table_match *match, const void *key)
{
    for (; node != NULL; node = lull_hash_follow(&node->impl_next)) {
        __builtin_prefetch((const void *)((uintptr_t)node + LULL_LIKELY_KEY_OFFSET));
        uint64_t own = lull_hash_of(node);
        if (own > hash)
            break;
        if (own == hash && match(node, key))
            return node;
    }
    return NULL;
}

/* A null result counts only if `changes` has not moved since before the call. */
LULL_ARCH_INLINE lull_hash_node *lull_hash_table_find(const lull_hash_table *table, uint64_t hash,
                                                      lull_rcu_table_match *match, const void *key)
{
    uint64_t size = lull_arch_load64(&table->size, LULL_ORDER_ACQUIRE);
    return lull_hash_search(lull_hash_table_chain(table, size, hash), hash, match, key);
}

#endif
