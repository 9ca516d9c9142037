/* Sizes are rounded up to a class: a multiple of 8 up to 128, and then one of four for each doubling. `free`
 * has a bit for each of a slab's cells that is not in use. A slab is on its class's list while some are free
 * and some are not. */
#include "slabs.h"

enum {
    FINE_LIMIT = 128,
    FINE_LIMIT_BITS = 7,
    FINE_STEP = 8,
    COARSE_BITS = 2,
    MAX_CELLS = LULL_UNLESS_TINY(32, 2)
};

struct lull_slab {
    lull_discard discard;
    struct lull_slab *next;
    struct lull_slab **link; /* what points to this one on its list */
    size_t cell_size;
    uint32_t free;
    uint32_t all;
    uint64_t cells[];
};
typedef struct lull_slab slab;

static size_t round_up(size_t size)
{
    bool is_coarse = size > FINE_LIMIT && size <= LULL_MAX_SHARED_CELL;
    size_t step = is_coarse ? (size_t)1 << (lull_log2(size - 1) - COARSE_BITS) : FINE_STEP;
    return (size + step - 1) & -step;
}

/* For a rounded size that is shared. */
static size_t class_of(size_t cell_size)
{
    if (cell_size <= FINE_LIMIT)
        return cell_size / FINE_STEP;
    unsigned bits = lull_log2(cell_size);
    size_t quarters = (cell_size >> (bits - COARSE_BITS)) - (1U << COARSE_BITS);
    return FINE_LIMIT / FINE_STEP + ((size_t)(bits - FINE_LIMIT_BITS) << COARSE_BITS) + quarters;
}

static size_t cells_per_slab(size_t cell_size)
{
    size_t fit = lull_divide_up(LULL_MAX_SHARED_CELL, cell_size);
    return fit < MAX_CELLS ? fit : MAX_CELLS;
}

static size_t slab_size(size_t cell_size)
{
    return sizeof(slab) + cells_per_slab(cell_size) * cell_size;
}

static void enlist(lull_slabs *slabs, slab *self)
{
    self->link = &slabs->with_room[class_of(self->cell_size)];
    self->next = *self->link;
    if (self->next != NULL)
        self->next->link = &self->next;
    *self->link = self;
}

/* Changes the free cells, and moves the slab on or off its list to match. */
static void set_free(lull_slabs *slabs, slab *self, uint32_t free)
{
    bool was_listed = self->free != 0 && self->free != self->all;
    bool is_listed = free != 0 && free != self->all;
    self->free = free;
    if (is_listed && !was_listed) {
        enlist(slabs, self);
    } else if (was_listed && !is_listed) {
        *self->link = self->next;
        if (self->next != NULL)
            self->next->link = self->link;
    }
}

static slab *make_slab(lull_slabs *slabs, size_t cell_size, const lull_allocator *allocator)
{
    slab *self = cell_size == slabs->reserved_size ? lull_stock_take(&slabs->spares, allocator)
                                                   : lull_allocate(allocator, slab_size(cell_size));
    if (self == NULL)
        return NULL;
    uint32_t all = (uint32_t)((UINT64_C(1) << cells_per_slab(cell_size)) - 1);
    *self = (slab){.discard.size = slab_size(cell_size), .cell_size = cell_size, .free = all, .all = all};
    slabs->count++;
    return self;
}

void *lull_slabs_take(lull_slabs *slabs, size_t size, uint16_t *offset, const lull_allocator *allocator)
{
    size_t cell_size = size > slabs->reserved_size ? round_up(size) : slabs->reserved_size;
    slab *self = cell_size <= LULL_MAX_SHARED_CELL ? slabs->with_room[class_of(cell_size)] : NULL;
    if (self == NULL && (self = make_slab(slabs, cell_size, allocator)) == NULL)
        return NULL;
    *offset = (uint16_t)(sizeof *self + (size_t)__builtin_ctz(self->free) * cell_size);
    set_free(slabs, self, self->free & (self->free - 1));
    return (char *)self + *offset;
}

lull_discard *lull_slabs_give(lull_slabs *slabs, void *cell, uint16_t offset, const lull_allocator *allocator)
{
    slab *self = (slab *)((char *)cell - offset);
    set_free(slabs, self, self->free | UINT32_C(1) << (offset - sizeof *self) / self->cell_size);
    if (self->free != self->all)
        return NULL;
    slabs->count--;
    if (self->cell_size != slabs->reserved_size || slabs->spares.count >= slabs->spares.reserved)
        return &self->discard;
    lull_stock_give(&slabs->spares, self, allocator); /* which has room, and so frees nothing */
    return NULL;
}

lull_stock_order lull_slabs_order(lull_stock *spares, size_t count, size_t size)
{
    *spares = (lull_stock){.block_size = slab_size(round_up(size))};
    return (lull_stock_order){spares, lull_divide_up(count, cells_per_slab(round_up(size)))};
}

lull_discard *lull_slabs_reserve(lull_slabs *slabs, const lull_stock *spares, size_t size)
{
    lull_discard *list = NULL;
    while (slabs->spares.count > 0) {
        lull_discard *spare = lull_stock_take(&slabs->spares, NULL);
        *spare = (lull_discard){list, slabs->spares.block_size};
        list = spare;
    }
    slabs->spares = *spares;
    slabs->reserved_size = spares->reserved > 0 ? round_up(size) : 0;
    return list;
}

void lull_slabs_destroy(lull_slabs *slabs, const lull_allocator *allocator)
{
    lull_stock_destroy(&slabs->spares, allocator);
}
