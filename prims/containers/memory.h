/* Using a lull_allocator. */
#ifndef LULL_CONTAINERS_MEMORY_H
#define LULL_CONTAINERS_MEMORY_H

#include "../base/allocator.h"
#include "../base/tiny.h"

#include <string.h>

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

static inline bool lull_item_size_is_valid(size_t size)
{
    return size > 0 && size <= LULL_MAX_BYTES;
}

/* Checks the arguments of a call that moves many items, and zeroes `*moved`. */
static inline bool lull_batch_begins(const void *container, const void *items, size_t count, size_t *moved)
{
    if (moved != NULL)
        *moved = 0;
    return container != NULL && moved != NULL && (items != NULL || count == 0);
}

void *lull_allocate(const lull_allocator *allocator, size_t size);

/* Null is allowed, and `allocator` may lie inside `memory`. */
void lull_free(const lull_allocator *allocator, void *memory, size_t size);

/* Word `index` of the bytes, padded with zeros. Both supported CPUs are little-endian. */
static inline uint64_t lull_padded_word(const void *bytes, size_t size, size_t index)
{
    uint64_t word = 0;
    size_t start = index * sizeof word;
    if (size - start >= sizeof word) {
        memcpy(&word, (const char *)bytes + start, sizeof word);
        return word;
    }
    while (size > start)
        word = word << 8 | ((const unsigned char *)bytes)[--size];
    return word;
}

/* memcpy, without the call for the commonest size. */
static inline void lull_copy_item(void *to, const void *from, size_t size)
{
    if (size == sizeof(uint64_t))
        memcpy(to, from, sizeof(uint64_t));
    else
        memcpy(to, from, size);
}

/* lull_copy_item if `move` is null. */
static inline void lull_move_item(lull_impl_mover *move, void *to, const void *from, size_t size)
{
    if (move != NULL)
        move(to, (void *)(uintptr_t)from);
    else
        lull_copy_item(to, from, size);
}

#endif
