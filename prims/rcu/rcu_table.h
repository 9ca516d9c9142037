/** @file
 * A hash table for RCU readers, who never wait. It holds nodes that the program embeds in its own objects,
 * and resizes a few buckets at a time, so no call but reserve and destroy takes longer as it grows.
 *
 * Find and iterate inside a read section of the table's domain. A node that they return lasts until the
 * section ends. The calls that change the table take its mutex briefly, and may be made inside a read section
 * or outside one. Once a node has been removed or replaced, wait for a grace period, as
 * lull_rcu_domain_retire does, before you free it or add it again.
 *
 * Every call on a table that is zeroed or destroyed returns EINVAL, null or 0, or does nothing. A call that
 * changes it returns EINVAL for a null node or `match`. */
#ifndef LULL_RCU_RCU_TABLE_H
#define LULL_RCU_RCU_TABLE_H

#include "../base/allocator.h"
#include "rcu_domain.h"

/** Embed one in each object. It needs no initialising, and lull_rcu_container_of leads back to the object. */
typedef struct lull_rcu_table_node {
    uint64_t impl_next;
    uint64_t impl_hash;
} lull_rcu_table_node;

/** Returns whether the node's object has the key. It is called only for nodes with the key's hash. It may
 * throw. */
typedef bool lull_rcu_table_match(const lull_rcu_table_node *node, const void *key);

/** Needs lull_rcu_table_init and lull_rcu_table_destroy. */
typedef struct lull_rcu_table {
    struct lull_impl_rcu_table *impl_table;
} lull_rcu_table;

/** lull_rcu_table_init with another allocator; EINVAL if that is null or lacks a function. */
LULL_API int lull_rcu_table_init_with(lull_rcu_table *table, lull_rcu_domain *domain,
                                      const lull_allocator *allocator);

/** Makes an empty table for readers of `domain`, or of the default domain if that is null. Returns 0 or
 * ENOMEM. Orders no memory. */
LULL_INLINE int lull_rcu_table_init(lull_rcu_table *table, lull_rcu_domain *domain)
{
    return lull_rcu_table_init_with(table, domain, lull_allocator_default());
}

/** Allocates now, so that no later call allocates while the table holds at most `count` nodes. It replaces
 * any earlier reservation, and 0 ends one. Returns 0, EINVAL for a count above 2^36, or ENOMEM. It holds the
 * mutex for as long as the allocating takes, so call it at start-up. */
LULL_API int lull_rcu_table_reserve(lull_rcu_table *table, size_t count);

/** Returns a hash of the bytes, under a random seed of this table's, so that nobody can choose keys that
 * collide. Keys that you trust may have any hash, even an integer key itself. Never blocks or fails, and
 * orders no memory. */
LULL_API uint64_t lull_rcu_table_hash(const lull_rcu_table *table, const void *bytes, size_t size);

/** Returns a node with this hash for which match(node, key) is true, or null. Never blocks, and acquires from
 * the call that added the node. */
LULL_API lull_rcu_table_node *lull_rcu_table_find(const lull_rcu_table *table, uint64_t hash,
                                                  lull_rcu_table_match *match, const void *key);

/** Returns another node for the key with which `node` was found, or null. Blocks and orders memory as
 * lull_rcu_table_find does. */
LULL_API lull_rcu_table_node *lull_rcu_table_find_next(const lull_rcu_table *table,
                                                       const lull_rcu_table_node *node,
                                                       lull_rcu_table_match *match, const void *key);

/** Returns the node after `node`, or the first if that is null; null at the end. `node` may have been removed
 * during this read section. An iteration sees, exactly once, each node that stays in the table throughout it,
 * even across resizing. A table with a reservation does not shrink below it, and this call passes over its
 * empty buckets. Blocks and orders memory as lull_rcu_table_find does. */
LULL_API lull_rcu_table_node *lull_rcu_table_next(const lull_rcu_table *table,
                                                  const lull_rcu_table_node *node);

/** Adds a node that is in no table, even if its key is there already. Returns 0, or ENOMEM with nothing
 * changed. Releases to the readers that find it. */
LULL_API int lull_rcu_table_add(lull_rcu_table *table, lull_rcu_table_node *node, uint64_t hash);

/** lull_rcu_table_add, unless a node matches `key`. Then it returns EEXIST and, unless `existing` is null,
 * stores that node there; to use it, make the call inside a read section. `match` runs under the mutex, and
 * must not change the table.
 */
LULL_API int lull_rcu_table_add_if_absent(lull_rcu_table *table, lull_rcu_table_node *node, uint64_t hash,
                                          lull_rcu_table_match *match, const void *key,
                                          lull_rcu_table_node **existing);

/** Puts `fresh`, which is in no table and has the same key, in the place of `old`. Each reader finds one or
 * the other. Returns 0, ENOENT if `old` has gone, or EINVAL if they are the same node. Never allocates, and
 * releases as lull_rcu_table_add does. */
LULL_API int lull_rcu_table_replace(lull_rcu_table *table, lull_rcu_table_node *old,
                                    lull_rcu_table_node *fresh);

/** Takes the node out. Returns 0, or ENOENT if it has gone, so of several callers only one goes on to retire
 * it. As the table shrinks this retires its spare memory, and so may run callbacks and block as
 * lull_rcu_domain_retire does. */
LULL_API int lull_rcu_table_remove(lull_rcu_table *table, lull_rcu_table_node *node);

/** Returns how many nodes the table holds. Blocks only briefly. */
LULL_API size_t lull_rcu_table_length(const lull_rcu_table *table);

/** Frees the table, and leaves any nodes to the caller. No other call may be under way. If the table has
 * lately shrunk, a callback in its domain does the freeing, so its allocator must last until a barrier there.
 * Blocks only briefly, and never fails. */
LULL_API void lull_rcu_table_destroy(lull_rcu_table *table);

#endif
