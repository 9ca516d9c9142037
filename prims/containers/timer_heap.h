/* The one timer heap: earliest first, and in order of arming on ties. It has no lock of its own. */
#ifndef LULL_CONTAINERS_TIMER_HEAP_H
#define LULL_CONTAINERS_TIMER_HEAP_H

#include "../base/deadline.h"
#include "memory.h"

/* Embedded in its owner. Zero is unarmed. */
typedef struct lull_heap_timer {
    size_t place; /* index in the heap, plus one */
} lull_heap_timer;

/* Zero is empty. */
typedef struct lull_timer_heap {
    struct lull_heap_entry {
        lull_time due;
        uint64_t order;
        lull_heap_timer *timer;
    } * entries;
    size_t count;
    bool root_is_vacant; /* then `entries` holds one more than `count` */
    size_t capacity;
    uint64_t next_order;
} lull_timer_heap;

/* Makes room to arm one more timer. Returns false if there is no memory. */
bool lull_timer_heap_reserve(lull_timer_heap *heap, const lull_allocator *allocator);

/* Arms a timer, for which there must be room, or moves an armed one. */
void lull_timer_heap_arm(lull_timer_heap *heap, lull_heap_timer *timer, lull_time due);

/* Does nothing to an unarmed timer. May shrink the heap, but keeps reserved room. */
void lull_timer_heap_disarm(lull_timer_heap *heap, lull_heap_timer *timer, const lull_allocator *allocator);

void lull_timer_heap_destroy(lull_timer_heap *heap, const lull_allocator *allocator);

/* LULL_FOREVER if it is unarmed. */
static inline lull_time lull_timer_heap_due(const lull_timer_heap *heap, const lull_heap_timer *timer)
{
    return timer->place != 0 ? heap->entries[timer->place - 1].due : LULL_FOREVER;
}

/* The earliest timer. The heap must not be empty. */
lull_heap_timer *lull_timer_heap_first(lull_timer_heap *heap);

/* LULL_FOREVER if the heap is empty. */
lull_time lull_timer_heap_first_due(const lull_timer_heap *heap);

#endif
