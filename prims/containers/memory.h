/* Working out sizes, and getting memory from a lull_allocator. */
#ifndef LULL_CONTAINERS_MEMORY_H
#define LULL_CONTAINERS_MEMORY_H

#include "../base/allocator.h"
#include "../base/tiny.h"

/* No size that a caller gives may pass this, which leaves room to add headers without overflow. */
#define LULL_MAX_BYTES ((size_t)PTRDIFF_MAX / 2)

static inline size_t lull_divide_up(size_t count, size_t divisor)
{
    return (count + divisor - 1) / divisor;
}

/* `value` must not be 0. */
static inline unsigned lull_log2(uint64_t value)
{
    return 63U - (unsigned)__builtin_clzll(value);
}

static inline bool lull_allocator_is_valid(const lull_allocator *allocator)
{
    return allocator != NULL && allocator->allocate != NULL && allocator->free != NULL;
}

void *lull_allocate(const lull_allocator *allocator, size_t size);

/* Null is allowed, and `allocator` may lie inside `memory`. */
void lull_free(const lull_allocator *allocator, void *memory, size_t size);

#endif
