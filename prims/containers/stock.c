/* `count` is the length of `spares`.
 *
 * A stock frees only a block that lies below one that it keeps. When the top of its heap is freed, glibc's
 * malloc returns all the free memory below that to the kernel in one call. After a large container has
 * drained, that would take tens of milliseconds. */
#include "stock.h"

#include <string.h>

struct lull_spare {
    struct lull_spare *next;
};

static void push(lull_stock *stock, struct lull_spare *spare)
{
    spare->next = stock->spares;
    stock->spares = spare;
    stock->count++;
}

static void *pop(lull_stock *stock)
{
    struct lull_spare *spare = stock->spares;
    stock->spares = spare->next;
    stock->count--;
    return spare;
}

void *lull_stock_take(lull_stock *stock, const lull_allocator *allocator)
{
    return stock->spares != NULL ? pop(stock) : lull_allocate(allocator, stock->block_size);
}

void lull_stock_give(lull_stock *stock, void *block, const lull_allocator *allocator)
{
    if (stock->spares == NULL || stock->count < stock->reserved) {
        push(stock, block);
        return;
    }
    void *spare = pop(stock);
    bool is_higher = (uintptr_t)block > (uintptr_t)spare;
    push(stock, is_higher ? block : spare);
    lull_free(allocator, is_higher ? spare : block, stock->block_size);
}

/* Each block is written, so that using it causes no page fault. */
static bool fill(lull_stock *stock, size_t blocks, const lull_allocator *allocator)
{
    while (stock->count < blocks) {
        void *block = lull_allocate(allocator, stock->block_size);
        if (block == NULL)
            return false;
        push(stock, memset(block, 0, stock->block_size));
    }
    return true;
}

static void trim(lull_stock *stock, size_t blocks, const lull_allocator *allocator)
{
    while (stock->count > blocks)
        lull_free(allocator, pop(stock), stock->block_size);
}

int lull_stock_reserve(const lull_stock_order *orders, size_t count, const lull_allocator *allocator)
{
    bool is_filled = true;
    for (size_t i = 0; i < count && is_filled; i++)
        is_filled = fill(orders[i].stock, orders[i].blocks, allocator);
    for (size_t i = 0; i < count; i++) {
        if (is_filled)
            orders[i].stock->reserved = orders[i].blocks;
        trim(orders[i].stock, orders[i].stock->reserved, allocator);
    }
    return is_filled ? 0 : ENOMEM;
}

void lull_stock_destroy(lull_stock *stock, const lull_allocator *allocator)
{
    trim(stock, 0, allocator);
}
