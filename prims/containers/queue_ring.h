/* The bounded queue's memory; queue.c explains it. */
#ifndef LULL_CONTAINERS_QUEUE_RING_H
#define LULL_CONTAINERS_QUEUE_RING_H

#include "../../arch/cpu.h"
#include "../base/allocator.h"

/* Each end has two cache lines to itself, because CPUs fetch them in pairs. */
struct lull_impl_ring {
    uint64_t lap;
    size_t capacity;
    size_t item_size;
    size_t slot_size;
    uint64_t closed; /* set just before `tail` is closed */
    lull_allocator allocator;
    void *block;
    size_t block_size;
    _Alignas(2 * LULL_ARCH_CACHE_LINE) uint64_t head;
    _Alignas(2 * LULL_ARCH_CACHE_LINE) uint64_t tail;
    _Alignas(2 * LULL_ARCH_CACHE_LINE) char slots[];
};

/* Empties an unused ring, with its positions as if after so many laps. */
void lull_ring_start_at_lap(struct lull_impl_ring *self, uint64_t laps);

#endif
