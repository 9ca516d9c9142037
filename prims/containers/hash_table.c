/* There are at least as many buckets as nodes. They double when full and halve at an eighth; if halving finds
 * no memory they stay as they are. */
#include "hash_table.h"

enum { MIN_BUCKETS = 8, SHRINK_AT = 8 };

static lull_hash_node **bucket_of(const lull_hash_table *table, const lull_hash_node *node)
{
    return &table->buckets[node->hash & (table->bucket_count - 1)];
}

void lull_hash_table_insert(lull_hash_table *table, lull_hash_node *node)
{
    lull_hash_node **bucket = bucket_of(table, node);
    node->next = *bucket;
    *bucket = node;
    table->count++;
}

/* Moves every node to `into` and frees the buckets. */
static void move_nodes(lull_hash_table *table, lull_hash_table *into, const lull_allocator *allocator)
{
    for (size_t i = 0; i < table->bucket_count; i++) {
        for (lull_hash_node *node = table->buckets[i], *next; node != NULL; node = next) {
            next = node->next;
            lull_hash_table_insert(into, node);
        }
    }
    lull_free(allocator, table->buckets, table->bucket_count * sizeof(lull_hash_node *));
}

static bool resize(lull_hash_table *table, size_t bucket_count, const lull_allocator *allocator)
{
    lull_hash_table resized = {lull_allocate(allocator, bucket_count * sizeof(lull_hash_node *)),
                               bucket_count, 0};
    if (resized.buckets == NULL)
        return false;
    memset(resized.buckets, 0, bucket_count * sizeof(lull_hash_node *));
    move_nodes(table, &resized, allocator);
    *table = resized;
    return true;
}

bool lull_hash_table_reserve(lull_hash_table *table, const lull_allocator *allocator)
{
    return table->count < table->bucket_count ||
           resize(table, table->bucket_count > 0 ? 2 * table->bucket_count : MIN_BUCKETS, allocator);
}

void lull_hash_table_remove(lull_hash_table *table, lull_hash_node *node, const lull_allocator *allocator)
{
    lull_hash_node **link = bucket_of(table, node);
    while (*link != node)
        link = &(*link)->next;
    *link = node->next;
    if (--table->count <= table->bucket_count / SHRINK_AT && table->bucket_count > MIN_BUCKETS)
        (void)resize(table, table->bucket_count / 2, allocator);
}

lull_hash_node *lull_hash_table_dismantle(lull_hash_table *table, const lull_allocator *allocator)
{
    lull_hash_node *nodes = NULL;
    move_nodes(table, &(lull_hash_table){&nodes, 1, 0}, allocator);
    *table = (lull_hash_table){0};
    return nodes;
}
