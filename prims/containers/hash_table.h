/* A chained hash table of nodes that their owners embed. It has no lock of its own. */
#ifndef LULL_CONTAINERS_HASH_TABLE_H
#define LULL_CONTAINERS_HASH_TABLE_H

#include "memory.h"

typedef struct lull_hash_node {
    struct lull_hash_node *next;
    uint64_t hash;
} lull_hash_node;

/* Zero is empty. */
typedef struct lull_hash_table {
    lull_hash_node **buckets;
    size_t bucket_count; /* 0 or a power of two */
    size_t count;
} lull_hash_table;

/* Makes room for one more node. Returns false if there is no memory. */
bool lull_hash_table_reserve(lull_hash_table *table, const lull_allocator *allocator);

/* There must be room. */
void lull_hash_table_insert(lull_hash_table *table, lull_hash_node *node);

/* May shrink the table. */
void lull_hash_table_remove(lull_hash_table *table, lull_hash_node *node, const lull_allocator *allocator);

/* Empties the table, frees its buckets, and returns its nodes linked through `next`. */
lull_hash_node *lull_hash_table_dismantle(lull_hash_table *table, const lull_allocator *allocator);

/* The first node with this hash after `previous`, or from the start if that is null; null if there is none.
 */
static inline lull_hash_node *lull_hash_table_find(const lull_hash_table *table, uint64_t hash,
                                                   const lull_hash_node *previous)
{
    if (table->count == 0)
        return NULL;
    lull_hash_node *node =
        previous != NULL ? previous->next : table->buckets[hash & (table->bucket_count - 1)];
    while (node != NULL && node->hash != hash)
        node = node->next;
    return node;
}

#endif
