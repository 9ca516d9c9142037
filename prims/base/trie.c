/* Two invariants: each node stands somewhere along its own path, and no child has a lower rank than its
 * parent. Paths are hashes, so the tree stays shallow without rotations. */
#include "trie.h"

#include <stddef.h>

enum { PATH_BITS = 64 };

static unsigned turn_at(uint64_t id, unsigned depth)
{
    return lull_trie_path(id) >> (PATH_BITS - 1 - depth) & 1;
}

static void take_place(lull_trie_node **link, lull_trie_node *node, lull_trie_node *left,
                       lull_trie_node *right)
{
    node->children[0] = left;
    node->children[1] = right;
    *link = node;
}

/* At each level the lower rank stays, and the other node goes on down its own path. */
void lull_trie_insert(lull_trie_node **root, lull_trie_node *node)
{
    lull_trie_node **link = root;
    for (unsigned depth = 0; *link != NULL; depth++) {
        lull_trie_node *resident = *link;
        if (node->rank < resident->rank) {
            take_place(link, node, resident->children[0], resident->children[1]);
            node = resident;
        }
        link = &(*link)->children[turn_at(node->id, depth)];
    }
    take_place(link, node, NULL, NULL);
}

/* The child of lower rank moves up into the gap, which leaves a gap one level down. */
static void fill_gap(lull_trie_node **link, lull_trie_node *left, lull_trie_node *right)
{
    while (left != NULL || right != NULL) {
        bool from_right = left == NULL || (right != NULL && right->rank < left->rank);
        lull_trie_node *heir = from_right ? right : left;
        lull_trie_node below = *heir;
        take_place(link, heir, left, right);
        link = &heir->children[from_right];
        left = below.children[0];
        right = below.children[1];
    }
    *link = NULL;
}

static lull_trie_node **link_to(lull_trie_node **root, uint64_t id)
{
    lull_trie_node **link = root;
    for (unsigned depth = 0; *link != NULL && (*link)->id != id; depth++)
        link = &(*link)->children[turn_at(id, depth)];
    return link;
}

lull_trie_node *lull_trie_find(lull_trie_node *root, uint64_t id)
{
    return *link_to(&root, id);
}

lull_trie_node *lull_trie_remove(lull_trie_node **root, uint64_t id)
{
    lull_trie_node **link = link_to(root, id);
    lull_trie_node *node = *link;
    if (node != NULL)
        fill_gap(link, node->children[0], node->children[1]);
    return node;
}

bool lull_trie_has_prefix(const lull_trie_node *root, uint64_t id, unsigned bits)
{
    const lull_trie_node *node = root;
    for (unsigned depth = 0; node != NULL; depth++) {
        if ((lull_trie_path(node->id) ^ lull_trie_path(id)) >> (PATH_BITS - bits) == 0)
            return true;
        node = node->children[turn_at(id, depth)];
    }
    return false;
}
