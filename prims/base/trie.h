/* An intrusive tree that finds a node by its id and keeps the node of lowest rank at the root. Every call
 * visits about log2(n) nodes, and never more than 64. Null is an empty tree. */
#ifndef LULL_BASE_TRIE_H
#define LULL_BASE_TRIE_H

#include <stdbool.h>
#include <stdint.h>

typedef struct lull_trie_node {
    struct lull_trie_node *children[2];
    uint64_t id; /* unique in its tree */
    uint64_t rank;
} lull_trie_node;

/* The turns that lead from the root towards `id`, highest bit first. No two ids have the same path. */
static inline uint64_t lull_trie_path(uint64_t id)
{
    return (id ^ id >> 29) * UINT64_C(0xd6e8feb86659fd93);
}

void lull_trie_insert(lull_trie_node **root, lull_trie_node *node);

/* Returns null if no node has this id. */
lull_trie_node *lull_trie_find(lull_trie_node *root, uint64_t id);

/* Returns the node that it has removed, or null if none has this id. */
lull_trie_node *lull_trie_remove(lull_trie_node **root, uint64_t id);

/* Whether some node's path begins with the same `bits` bits as that of `id`. */
bool lull_trie_has_prefix(const lull_trie_node *root, uint64_t id, unsigned bits);

#endif
