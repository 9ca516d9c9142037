/* A ring of slots, each a stamp and an item. A position is a slot's index plus a multiple of `lap`, a power
 * of two above the capacity, so no division is needed. Positions count in steps of STEP, which leaves the
 * lowest bit of `tail` for CLOSED, and are compared modulo 2^64.
 *
 * The slot for position p is free while its stamp is p, and full while it is p + STEP. A thread claims a
 * position by advancing `tail` or `head`, copies, and then stamps the slot; a pop stamps it free for the next
 * lap. A batch claims a run of positions at once, and stamps the first of them last, so that nobody sees a
 * part of it.
 *
 * Consumers watch the address of `head`, and producers that of `tail`. Each stamp wakes one of them, who
 * passes the wake-up on, since a stamp can uncover several slots that were finished out of order.
 *
 * Accesses are seq_cst. Each store of a stamp pairs with its load by the slot's next user, and, like the
 * close, with watch.h. Only a batch's later stamps are relaxed: a thread reaches one of those through the
 * batch's first, or through an end that a thread which saw the first has moved. */
#include "queue.h"

#include "../park/lookout.h"
#include "items.h"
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

static uint64_t after(const ring *self, uint64_t position)
{
    uint64_t offset = position & (self->lap - 1);
    return offset / STEP + 1 < self->capacity ? position + STEP : position - offset + self->lap;
}

/* Claims up to `count` slots from `position` on, as far as their stamps are `lead` ahead of their positions.
 * The first is known to be. Returns their number, or 0 if another thread has moved the end. */
LULL_ARCH_INLINE size_t claim(ring *self, uint64_t *end, uint64_t position, uint64_t lead, size_t count)
{
    size_t claimed = 1;
    uint64_t next = after(self, position);
    for (; claimed < count && progress(stamp_at(self, next), next + lead) == 0; claimed++)
        next = after(self, next);
    return lull_arch_cas64(end, position, next, LULL_ORDER_SEQ_CST) == position ? claimed : 0;
}

LULL_ARCH_INLINE void fill_slots(ring *self, uint64_t tail, const char *items, size_t count,
                                 lull_impl_mover *move)
{
    uint64_t position = tail;
    for (size_t i = 1; i < count; i++) {
        position = after(self, position);
        uint64_t *stamp = stamp_at(self, position);
        lull_copy_item(stamp + 1, items + i * self->item_size, self->item_size);
        lull_arch_store64(stamp, position + STEP, LULL_ORDER_RELAXED);
    }
    uint64_t *first = stamp_at(self, tail);
    lull_move_item(move, first + 1, items, self->item_size);
    lull_arch_store64(first, tail + STEP, LULL_ORDER_SEQ_CST); /* the last touch */
}

LULL_ARCH_INLINE void empty_slots(ring *self, uint64_t head, char *items, size_t count, lull_impl_mover *move)
{
    uint64_t position = head;
    for (size_t i = 1; i < count; i++) {
        position = after(self, position);
        uint64_t *stamp = stamp_at(self, position);
        lull_copy_item(items + i * self->item_size, stamp + 1, self->item_size);
        lull_arch_store64(stamp, position + self->lap, LULL_ORDER_RELAXED);
    }
    uint64_t *first = stamp_at(self, head);
    lull_move_item(move, items, first + 1, self->item_size);
    lull_arch_store64(first, head + self->lap, LULL_ORDER_SEQ_CST); /* the last touch */
}

/* This and try_pop move from 1 to `count` items if they return 0. A `move` goes with a `count` of 1. */
LULL_ARCH_INLINE int try_push(ring *self, const void *items, size_t count, size_t *moved,
                              lull_impl_mover *move)
{
    for (;;) {
        uint64_t tail = load(&self->tail);
        if (tail & CLOSED)
            return EPIPE;
        int64_t ahead = progress(stamp_at(self, tail), tail);
        if (ahead < 0)
            return EBUSY;
        size_t claimed = ahead == 0 ? claim(self, &self->tail, tail, 0, count) : 0;
        if (claimed > 0) {
            *moved = claimed;
            fill_slots(self, tail, items, claimed, move);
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

LULL_ARCH_INLINE int try_pop(ring *self, void *items, size_t count, size_t *moved, lull_impl_mover *move)
{
    for (;;) {
        uint64_t head = load(&self->head);
        int64_t ahead = progress(stamp_at(self, head), head + STEP);
        if (ahead < 0)
            return is_drained(self, head) ? EPIPE : EBUSY;
        size_t claimed = ahead == 0 ? claim(self, &self->head, head, STEP, count) : 0;
        if (claimed > 0) {
            *moved = claimed;
            empty_slots(self, head, items, claimed, move);
            lull_watch_notify_one(&self->tail);
            return 0;
        }
    }
}

struct wait {
    void *ring;
    const void *from;
    void *to;
    size_t count;
    size_t *moved;
    lull_impl_mover *move;
    int result;
};

static bool attempt_push(void *context)
{
    struct wait *wait = context;
    wait->result = try_push(wait->ring, wait->from, wait->count, wait->moved, wait->move);
    return wait->result != EBUSY;
}

static bool attempt_pop(void *context)
{
    struct wait *wait = context;
    wait->result = try_pop(wait->ring, wait->to, wait->count, wait->moved, wait->move);
    return wait->result != EBUSY;
}

static bool has_room(ring *self)
{
    uint64_t tail = load(&self->tail);
    return (tail & CLOSED) || progress(stamp_at(self, tail), tail) >= 0;
}

static bool has_item(ring *self)
{
    uint64_t head = load(&self->head);
    return progress(stamp_at(self, head), head + STEP) >= 0 || is_drained(self, head);
}

/* These two take a `struct wait` or a plan, both of which begin with the ring's address. */
static bool could_push(void *context)
{
    return has_room(*(void **)context);
}

static bool could_pop(void *context)
{
    return has_item(*(void **)context);
}

__attribute__((noinline)) static int wait_to_push(ring *self, const void *items, size_t count, size_t *moved,
                                                  lull_impl_mover *move, lull_time deadline)
{
    struct wait wait = {.ring = self, .from = items, .count = count, .moved = moved, .move = move};
    int result = lull_watch_until(
        &self->tail,
        (lull_watch_condition){.attempt = attempt_push, .is_promising = could_push, .passes_on = true}, &wait,
        lull_deadline_at(deadline));
    return result != 0 ? result : wait.result;
}

__attribute__((noinline)) static int wait_to_pop(ring *self, void *items, size_t count, size_t *moved,
                                                 lull_impl_mover *move, lull_time deadline)
{
    struct wait wait = {.ring = self, .to = items, .count = count, .moved = moved, .move = move};
    int result = lull_watch_until(
        &self->head,
        (lull_watch_condition){.attempt = attempt_pop, .is_promising = could_pop, .passes_on = true}, &wait,
        lull_deadline_at(deadline));
    return result != 0 ? result : wait.result;
}

int lull_queue_push_try(lull_queue *queue, const void *item)
{
    return queue->impl_ring != NULL ? try_push(queue->impl_ring, item, 1, &(size_t){0}, NULL) : EINVAL;
}

int lull_queue_push_timed(lull_queue *queue, const void *item, lull_time deadline)
{
    int result = lull_queue_push_try(queue, item);
    return result != EBUSY ? result : wait_to_push(queue->impl_ring, item, 1, &(size_t){0}, NULL, deadline);
}

int lull_queue_push(lull_queue *queue, const void *item)
{
    return lull_queue_push_timed(queue, item, LULL_FOREVER);
}

int lull_queue_pop_try(lull_queue *queue, void *item)
{
    return queue->impl_ring != NULL ? try_pop(queue->impl_ring, item, 1, &(size_t){0}, NULL) : EINVAL;
}

int lull_queue_pop_timed(lull_queue *queue, void *item, lull_time deadline)
{
    int result = lull_queue_pop_try(queue, item);
    return result != EBUSY ? result : wait_to_pop(queue->impl_ring, item, 1, &(size_t){0}, NULL, deadline);
}

int lull_queue_pop(lull_queue *queue, void *item)
{
    return lull_queue_pop_timed(queue, item, LULL_FOREVER);
}

/* In the next four, a null deadline does not wait at all. */
int lull_impl_queue_move_in(lull_queue *queue, void *item, lull_impl_mover *move, const lull_time *deadline)
{
    ring *self = queue->impl_ring;
    int result = self != NULL ? try_push(self, item, 1, &(size_t){0}, move) : EINVAL;
    return result == EBUSY && deadline != NULL ? wait_to_push(self, item, 1, &(size_t){0}, move, *deadline)
                                               : result;
}

int lull_impl_queue_move_out(lull_queue *queue, void *item, lull_impl_mover *move, const lull_time *deadline)
{
    ring *self = queue->impl_ring;
    int result = self != NULL ? try_pop(self, item, 1, &(size_t){0}, move) : EINVAL;
    return result == EBUSY && deadline != NULL ? wait_to_pop(self, item, 1, &(size_t){0}, move, *deadline)
                                               : result;
}

static int push_many(ring *self, const char *items, size_t count, size_t *moved, const lull_time *deadline)
{
    if (!lull_batch_begins(self, items, count, moved))
        return EINVAL;
    int result = 0;
    for (size_t item_size = self->item_size, run = 0; result == 0 && *moved < count; *moved += run) {
        const char *rest = items + *moved * item_size;
        run = 0;
        result = try_push(self, rest, count - *moved, &run, NULL);
        if (result == EBUSY && deadline != NULL)
            result = wait_to_push(self, rest, count - *moved, &run, NULL, *deadline);
    }
    return *moved > 0 ? 0 : result;
}

static int pop_many(ring *self, void *items, size_t count, size_t *moved, const lull_time *deadline)
{
    if (!lull_batch_begins(self, items, count, moved))
        return EINVAL;
    int result = count > 0 ? try_pop(self, items, count, moved, NULL) : 0;
    return result == EBUSY && deadline != NULL ? wait_to_pop(self, items, count, moved, NULL, *deadline)
                                               : result;
}

int lull_queue_push_many(lull_queue *queue, const void *items, size_t count, size_t *moved)
{
    return lull_queue_push_many_timed(queue, items, count, moved, LULL_FOREVER);
}

int lull_queue_push_many_timed(lull_queue *queue, const void *items, size_t count, size_t *moved,
                               lull_time deadline)
{
    return push_many(queue->impl_ring, items, count, moved, &deadline);
}

int lull_queue_push_many_try(lull_queue *queue, const void *items, size_t count, size_t *moved)
{
    return push_many(queue->impl_ring, items, count, moved, NULL);
}

int lull_queue_pop_many(lull_queue *queue, void *items, size_t count, size_t *moved)
{
    return lull_queue_pop_many_timed(queue, items, count, moved, LULL_FOREVER);
}

int lull_queue_pop_many_timed(lull_queue *queue, void *items, size_t count, size_t *moved, lull_time deadline)
{
    return pop_many(queue->impl_ring, items, count, moved, &deadline);
}

int lull_queue_pop_many_try(lull_queue *queue, void *items, size_t count, size_t *moved)
{
    return pop_many(queue->impl_ring, items, count, moved, NULL);
}

static bool is_ready_to_push(const lull_source *source, lull_watch_plan *plan)
{
    ring *self = source->impl_object;
    if (plan != NULL) {
        plan->address = &self->tail;
        plan->is_promising = could_push;
    }
    return has_room(self);
}

static bool is_ready_to_pop(const lull_source *source, lull_watch_plan *plan)
{
    ring *self = source->impl_object;
    if (plan != NULL) {
        plan->address = &self->head;
        plan->is_promising = could_pop;
    }
    return has_item(self);
}

lull_source lull_queue_push_source(lull_queue *queue)
{
    return (lull_source){.impl_is_ready = is_ready_to_push, .impl_object = queue->impl_ring};
}

lull_source lull_queue_pop_source(lull_queue *queue)
{
    return (lull_source){.impl_is_ready = is_ready_to_pop, .impl_object = queue->impl_ring};
}

size_t lull_queue_length(const lull_queue *queue)
{
    const ring *self = queue->impl_ring;
    if (self == NULL)
        return 0;
    uint64_t tail = load(&self->tail) & ~(uint64_t)CLOSED;
    uint64_t head = load(&self->head);
    if ((int64_t)(tail - head) <= 0)
        return 0;
    uint64_t laps = (tail - (head & -self->lap)) / self->lap;
    return laps * self->capacity + tail % self->lap / STEP - head % self->lap / STEP;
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
