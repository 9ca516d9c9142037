/* A supply of blocks of one size. Containers grow and shrink a small block at a time, so that no call to the
 * allocator is long. It has no lock of its own. */
#ifndef LULL_CONTAINERS_STOCK_H
#define LULL_CONTAINERS_STOCK_H

#include "memory.h"

/* Zero but for `block_size` is empty. */
typedef struct lull_stock {
    struct lull_spare *spares; /* linked through their first words */
    size_t count;
    size_t reserved; /* how many spares it keeps; it keeps one even if this is 0 */
    size_t block_size;
} lull_stock;

/* Returns a spare or a new block, or null. */
void *lull_stock_take(lull_stock *stock, const lull_allocator *allocator);

/* Keeps the block as a spare, or frees one. */
void lull_stock_give(lull_stock *stock, void *block, const lull_allocator *allocator);

typedef struct lull_stock_order {
    lull_stock *stock;
    size_t blocks;
} lull_stock_order;

/* Gives each stock that many spares, now and as its limit. Returns 0, or ENOMEM with the limits unchanged. */
int lull_stock_reserve(const lull_stock_order *orders, size_t count, const lull_allocator *allocator);

void lull_stock_destroy(lull_stock *stock, const lull_allocator *allocator);

#endif
