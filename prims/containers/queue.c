/* A ring of slots, each a stamp and an item. A position is a slot's index plus a multiple of `lap`, a power
 * of two above the capacity, so no division is needed. Positions count in steps of STEP, which leaves the
 * lowest bit of `tail` for CLOSED, and are compared modulo 2^64.
 *
 * The slot for position p is free while its stamp is p, and full while it is p + STEP. A thread claims a
 * position by advancing `tail` or `head`, copies, and then stamps the slot; a pop stamps it free for the next
 * lap.
 *
 * Consumers watch the address of `head`, and producers that of `tail`. Each stamp wakes one of them, who
 * passes the wake-up on, since a stamp can uncover several slots that were finished out of order.
 *
 * All accesses are seq_cst. Each store of a stamp pairs with its load by the slot's next user, and, like the
 * close, with watch.h. */
#include "queue.h"

#include "../park/watch.h"
#include "memory.h"
#include "queue_ring.h"

enum { CLOSED = 1, STEP = 2 };
typedef struct lull_impl_ring ring;

static uint64_t *stamp_at(ring *self, uint64_t position)
{
    return (uint64_t *)(self->slots + (position & (self->lap - 1)) / STEP * self->slot_size);
}

static uint64_t load(const uint64_t *word)
{
    return lull_arch_load64(word, LULL_ORDER_SEQ_CST);
}

/* Negative while the slot has yet to reach the stamp `wanted`. */
static int64_t progress(const uint64_t *stamp, uint64_t wanted)
{
    return (int64_t)(load(stamp) - wanted);
}

static bool claim(const ring *self, uint64_t *end, uint64_t position)
{
    uint64_t offset = position & (self->lap - 1);
    uint64_t next = offset / STEP + 1 < self->capacity ? position + STEP : position - offset + self->lap;
    return lull_arch_cas64(end, position, next, LULL_ORDER_SEQ_CST) == position;
}

LULL_ARCH_INLINE int try_push(ring *self, const void *item)
{
    for (;;) {
        uint64_t tail = load(&self->tail);
        if (tail & CLOSED)
            return EPIPE;
        uint64_t *stamp = stamp_at(self, tail);
        int64_t ahead = progress(stamp, tail);
        if (ahead < 0)
            return EBUSY;
        if (ahead == 0 && claim(self, &self->tail, tail)) {
            lull_copy_item(stamp + 1, item, self->item_size);
            lull_arch_store64(stamp, tail + STEP, LULL_ORDER_SEQ_CST); /* the last touch */
            lull_watch_notify_one(&self->head);
            return 0;
        }
    }
}

/* `closed` spares the producers' cache line the looks of an idle consumer. */
static bool is_drained(const ring *self, uint64_t head)
{
    return load(&self->closed) && load(&self->tail) == (head | CLOSED);
}

LULL_ARCH_INLINE int try_pop(ring *self, void *item)
{
    for (;;) {
        uint64_t head = load(&self->head);
        uint64_t *stamp = stamp_at(self, head);
        int64_t ahead = progress(stamp, head + STEP);
        if (ahead < 0)
            return is_drained(self, head) ? EPIPE : EBUSY;
        if (ahead == 0 && claim(self, &self->head, head)) {
            lull_copy_item(item, stamp + 1, self->item_size);
            lull_arch_store64(stamp, head + self->lap, LULL_ORDER_SEQ_CST); /* the last touch */
            lull_watch_notify_one(&self->tail);
            return 0;
        }
    }
}

struct wait {
    ring *ring;
    const void *from;
    void *to;
    int result;
};

static bool attempt_push(void *context)
{
    struct wait *wait = context;
    wait->result = try_push(wait->ring, wait->from);
    return wait->result != EBUSY;
}

static bool attempt_pop(void *context)
{
    struct wait *wait = context;
    wait->result = try_pop(wait->ring, wait->to);
    return wait->result != EBUSY;
}

static bool could_push(void *context)
{
    ring *self = ((struct wait *)context)->ring;
    uint64_t tail = load(&self->tail);
    return (tail & CLOSED) || progress(stamp_at(self, tail), tail) >= 0;
}

static bool could_pop(void *context)
{
    ring *self = ((struct wait *)context)->ring;
    uint64_t head = load(&self->head);
    return progress(stamp_at(self, head), head + STEP) >= 0 || is_drained(self, head);
}

__attribute__((noinline)) static int wait_to_push(ring *self, const void *item, lull_time deadline)
{
    struct wait wait = {.ring = self, .from = item};
    int result = lull_watch_until(
        &self->tail,
        (lull_watch_condition){.attempt = attempt_push, .is_promising = could_push, .passes_on = true}, &wait,
        lull_deadline_at(deadline));
    return result != 0 ? result : wait.result;
}

__attribute__((noinline)) static int wait_to_pop(ring *self, void *item, lull_time deadline)
{
    struct wait wait = {.ring = self, .to = item};
    int result = lull_watch_until(
        &self->head,
        (lull_watch_condition){.attempt = attempt_pop, .is_promising = could_pop, .passes_on = true}, &wait,
        lull_deadline_at(deadline));
    return result != 0 ? result : wait.result;
}

int lull_queue_push_try(lull_queue *queue, const void *item)
{
    return queue->impl_ring != NULL ? try_push(queue->impl_ring, item) : EINVAL;
}

int lull_queue_push_timed(lull_queue *queue, const void *item, lull_time deadline)
{
    int result = lull_queue_push_try(queue, item);
    return result != EBUSY ? result : wait_to_push(queue->impl_ring, item, deadline);
}

int lull_queue_push(lull_queue *queue, const void *item)
{
    return lull_queue_push_timed(queue, item, LULL_FOREVER);
}

int lull_queue_pop_try(lull_queue *queue, void *item)
{
    return queue->impl_ring != NULL ? try_pop(queue->impl_ring, item) : EINVAL;
}

int lull_queue_pop_timed(lull_queue *queue, void *item, lull_time deadline)
{
    int result = lull_queue_pop_try(queue, item);
    return result != EBUSY ? result : wait_to_pop(queue->impl_ring, item, deadline);
}

int lull_queue_pop(lull_queue *queue, void *item)
{
    return lull_queue_pop_timed(queue, item, LULL_FOREVER);
}

void lull_queue_close(lull_queue *queue)
{
    ring *self = queue->impl_ring;
    if (self == NULL)
        return;
    lull_arch_store64(&self->closed, true, LULL_ORDER_SEQ_CST);
    for (uint64_t tail = load(&self->tail);
         lull_arch_cas64(&self->tail, tail, tail | CLOSED, LULL_ORDER_SEQ_CST) != tail;)
        tail = load(&self->tail);
    lull_impl_watch_notify_all(&self->head);
    lull_impl_watch_notify_all(&self->tail);
}

void lull_ring_start_at_lap(ring *self, uint64_t laps)
{
    self->head = self->tail = laps * self->lap;
    for (uint64_t position = self->head, i = 0; i < self->capacity; i++, position += STEP)
        *stamp_at(self, position) = position;
}

int lull_queue_init_with(lull_queue *queue, size_t capacity, size_t item_size,
                         const lull_allocator *allocator)
{
    if (!lull_allocator_is_valid(allocator) || !lull_item_size_is_valid(item_size))
        return EINVAL;
    size_t slot_size = sizeof(uint64_t) * (1 + (item_size + sizeof(uint64_t) - 1) / sizeof(uint64_t));
    if (capacity == 0 || capacity > LULL_MAX_BYTES / slot_size)
        return EINVAL;
    size_t block_size = _Alignof(ring) + sizeof(ring) + capacity * slot_size;
    char *block = lull_allocate(allocator, block_size);
    if (block == NULL)
        return ENOMEM;
    ring *self = (ring *)(block + -(uintptr_t)block % _Alignof(ring));
    *self = (ring){.capacity = capacity,
                   .item_size = item_size,
                   .slot_size = slot_size,
                   .lap = STEP,
                   .allocator = *allocator,
                   .block = block,
                   .block_size = block_size};
    while (self->lap <= capacity * STEP)
        self->lap *= 2;
    lull_ring_start_at_lap(self, 0);
    queue->impl_ring = self;
    return 0;
}

void lull_queue_destroy(lull_queue *queue)
{
    ring *self = queue->impl_ring;
    queue->impl_ring = NULL;
    if (self != NULL)
        lull_free(&self->allocator, self->block, self->block_size);
}
