/* The usual bounded queue, made of a mutex and two condition variables, which it signals inside the lock. */
#ifndef PERF_RING_H
#define PERF_RING_H

#include "guard.h"

enum { RING_CAPACITY = 64 };
enum { NOT_EMPTY, NOT_FULL };

struct ring {
    OWN_LINES uint32_t head;
    uint32_t count;
    bool closed;
    union guard guard;
    uint64_t items[RING_CAPACITY];
};

static inline void ring_push(struct ring *ring, enum library library, uint64_t item)
{
    guard_lock(&ring->guard, library);
    while (ring->count == RING_CAPACITY)
        guard_wait(&ring->guard, library, NOT_FULL);
    ring->items[(ring->head + ring->count++) % RING_CAPACITY] = item;
    guard_signal(&ring->guard, library, NOT_EMPTY);
    guard_unlock(&ring->guard, library);
}

static inline bool ring_pop(struct ring *ring, enum library library, uint64_t *item)
{
    guard_lock(&ring->guard, library);
    while (ring->count == 0 && !ring->closed)
        guard_wait(&ring->guard, library, NOT_EMPTY);
    bool popped = ring->count > 0;
    if (popped) {
        *item = ring->items[ring->head++ % RING_CAPACITY];
        ring->count--;
        guard_signal(&ring->guard, library, NOT_FULL);
    }
    guard_unlock(&ring->guard, library);
    return popped;
}

static inline void ring_close(struct ring *ring, enum library library)
{
    guard_lock(&ring->guard, library);
    ring->closed = true;
    guard_broadcast(&ring->guard, library, NOT_EMPTY);
    guard_unlock(&ring->guard, library);
}

#endif
