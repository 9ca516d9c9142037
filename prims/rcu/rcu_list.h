/** @file
 * A list for RCU readers, who never wait. It holds nodes that the program embeds in its own objects, and
 * serves any domain.
 *
 * Iterate inside a read section. A node that the iteration returns lasts until the section ends. The calls
 * that change the list take its mutex briefly, never allocate, and release to the readers that see the
 * change. Once a node has been removed or replaced, wait for a grace period of the readers' domain, as
 * lull_rcu_domain_retire does, before you free it or add it again. Those calls return EINVAL for a null node
 * or `match`. */
#ifndef LULL_RCU_RCU_LIST_H
#define LULL_RCU_RCU_LIST_H

#include "../locks/mutex.h"

/** Embed one in each object. It needs no initialising, and lull_rcu_container_of leads back to the object. */
typedef struct lull_rcu_list_node {
    uint64_t impl_next;
    uint64_t *impl_link;
} lull_rcu_list_node;

/** Returns whether the node's object has the key. It may throw. */
typedef bool lull_rcu_list_match(const lull_rcu_list_node *node, const void *key);

/** Zero bytes are an empty list. It needs no destroy, and must not move while it has nodes. */
typedef struct lull_rcu_list {
    uint64_t impl_first;
    uint64_t *impl_end;
    lull_mutex impl_mutex;
} lull_rcu_list;

/** Returns the node after `node`, or the first if that is null; null at the end. `node` may have been removed
 * during this read section. An iteration sees, exactly once, each node that stays in the list throughout it.
 * Never blocks, and acquires from the call that added the node. */
LULL_INLINE lull_rcu_list_node *lull_rcu_list_next(const lull_rcu_list *list, const lull_rcu_list_node *node)
{
    return (lull_rcu_list_node *)(uintptr_t)lull_arch_load64(
        node != NULL ? &node->impl_next : &list->impl_first, LULL_ORDER_ACQUIRE);
}

/** Adds a node that is in no list, at the end. Returns 0. */
LULL_API int lull_rcu_list_add(lull_rcu_list *list, lull_rcu_list_node *node);

/** Adds a node that is in no list, after `previous`, or at the front if that is null. Returns 0, or ENOENT if
 * `previous` has been removed from this list. */
LULL_API int lull_rcu_list_add_after(lull_rcu_list *list, lull_rcu_list_node *previous,
                                     lull_rcu_list_node *node);

/** lull_rcu_list_add, unless a node matches `key`. Returns 0, or EEXIST and then, unless `existing` is null,
 * stores that node there; to use it, make the call inside a read section. `match` runs for each node, under
 * the mutex, and must not change the list. */
LULL_API int lull_rcu_list_add_if_absent(lull_rcu_list *list, lull_rcu_list_node *node,
                                         lull_rcu_list_match *match, const void *key,
                                         lull_rcu_list_node **existing);

/** Puts `fresh`, which is in no list, in the place of `old`. Each reader sees one or the other. Returns 0,
 * ENOENT if `old` has been removed from this list, or EINVAL if they are the same node. */
LULL_API int lull_rcu_list_replace(lull_rcu_list *list, lull_rcu_list_node *old, lull_rcu_list_node *fresh);

/** Takes a node out of the list that it was added to. Returns 0, or ENOENT if it has been removed, so of
 * several callers only one goes on to retire it. */
LULL_API int lull_rcu_list_remove(lull_rcu_list *list, lull_rcu_list_node *node);

#endif
