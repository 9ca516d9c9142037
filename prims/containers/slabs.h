/* Cells of many sizes, cut from slabs of a few KiB. A free cell keeps its contents, and is only ever reused
 * at the same size, so a reader without a lock may safely look at one. It has no lock of its own. */
#ifndef LULL_CONTAINERS_SLABS_H
#define LULL_CONTAINERS_SLABS_H

#include "quarantine.h"
#include "stock.h"

/* A cell that is larger has a slab to itself, and cannot be reserved. */
enum { LULL_MAX_SHARED_CELL = 4096, LULL_CELL_CLASSES = 37 };

/* Zero is empty. */
typedef struct lull_slabs {
    struct lull_slab *with_room[LULL_CELL_CLASSES];
    size_t count;         /* of slabs that have a cell in use */
    size_t reserved_size; /* smaller cells are given this size */
    lull_stock spares;    /* slabs for cells of that size */
} lull_slabs;

/* Returns a cell that is aligned to 8, or null. Keep `*offset` for giving it back. */
void *lull_slabs_take(lull_slabs *slabs, size_t size, uint16_t *offset, const lull_allocator *allocator);

/* Returns the cell's slab if that is to be freed, and otherwise null. */
lull_discard *lull_slabs_give(lull_slabs *slabs, void *cell, uint16_t offset,
                              const lull_allocator *allocator);

/* Makes `*spares` an empty stock, and says how much of it `count` cells of up to `size` bytes need. */
lull_stock_order lull_slabs_order(lull_stock *spares, size_t count, size_t size);

/* Adopts that stock once the order has been met. Returns a list of the former spares, which are to be freed.
 */
lull_discard *lull_slabs_reserve(lull_slabs *slabs, const lull_stock *spares, size_t size);

/* Every cell must have been given back. */
void lull_slabs_destroy(lull_slabs *slabs, const lull_allocator *allocator);

#endif
