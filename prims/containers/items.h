/* Checking and copying the items and keys that callers give to containers. */
#ifndef LULL_CONTAINERS_ITEMS_H
#define LULL_CONTAINERS_ITEMS_H

#include "memory.h"

#include <string.h>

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
