/** @file
 * The bounded queue: first in, first out, many to many, with items copied in and out. It allocates only at
 * init, and a push or pop that need not wait takes no lock.
 *
 * Sleepers are woken oldest first, but running threads may overtake them without limit. A thread that is
 * preempted in mid-copy holds up the other side at that slot, where a try gives EBUSY even if later slots are
 * ready.
 *
 * Every call on a queue that is zeroed or destroyed returns EINVAL or does nothing. */
#ifndef LULL_CONTAINERS_QUEUE_H
#define LULL_CONTAINERS_QUEUE_H

#include "../base/allocator.h"
#include "../select/source.h"

/** Needs lull_queue_init and lull_queue_destroy. */
typedef struct lull_queue {
    struct lull_impl_ring *impl_ring;
} lull_queue;

/* Internal, for lull.hpp. A null deadline does not wait. */
LULL_API int lull_impl_queue_move_in(lull_queue *queue, void *item, lull_impl_mover *move,
                                     const lull_time *deadline);
LULL_API int lull_impl_queue_move_out(lull_queue *queue, void *item, lull_impl_mover *move,
                                      const lull_time *deadline);

/** lull_queue_init with another allocator; EINVAL if that is null or lacks a function. */
LULL_API int lull_queue_init_with(lull_queue *queue, size_t capacity, size_t item_size,
                                  const lull_allocator *allocator);

/** Makes an empty queue of exactly `capacity` items. Returns 0, EINVAL for a zero or overflowing size, or
 * ENOMEM. Orders no memory. */
LULL_INLINE int lull_queue_init(lull_queue *queue, size_t capacity, size_t item_size)
{
    return lull_queue_init_with(queue, capacity, item_size, lull_allocator_default());
}

/** Blocks until there is room, and appends a copy of `item`. Returns 0, or EPIPE if the queue is closed.
 * Releases to the pop of that item. */
LULL_API int lull_queue_push(lull_queue *queue, const void *item);

/** lull_queue_push that returns ETIMEDOUT at `deadline`. */
LULL_API int lull_queue_push_timed(lull_queue *queue, const void *item, lull_time deadline);

/** lull_queue_push that returns EBUSY instead of waiting. */
LULL_API int lull_queue_push_try(lull_queue *queue, const void *item);

/** Blocks until there is an item, and moves the oldest to `item`. Returns 0, or EPIPE if the queue is closed
 * and empty. Acquires from that item's push, or from the close. */
LULL_API int lull_queue_pop(lull_queue *queue, void *item);

/** lull_queue_pop that returns ETIMEDOUT at `deadline`. */
LULL_API int lull_queue_pop_timed(lull_queue *queue, void *item, lull_time deadline);

/** lull_queue_pop that returns EBUSY instead of waiting. */
LULL_API int lull_queue_pop_try(lull_queue *queue, void *item);

/** Appends copies of `count` items, in order, and blocks for room as needed. `*moved` gets the number that
 * went in, which is less than `count` only if the queue is closed meanwhile. Returns 0 if any did, or `count`
 * is 0; and otherwise EPIPE, or EINVAL for a null pointer. Those that fit at once stay together, and cost one
 * wake-up. Orders memory as lull_queue_push does. */
LULL_API int lull_queue_push_many(lull_queue *queue, const void *items, size_t count, size_t *moved);

/** lull_queue_push_many that stops at `deadline`, and returns ETIMEDOUT if it has moved nothing. */
LULL_API int lull_queue_push_many_timed(lull_queue *queue, const void *items, size_t count, size_t *moved,
                                        lull_time deadline);

/** lull_queue_push_many that stops instead of waiting, and returns EBUSY if it has moved nothing. */
LULL_API int lull_queue_push_many_try(lull_queue *queue, const void *items, size_t count, size_t *moved);

/** Blocks until there is an item, and moves up to `count` of the oldest to `items`. `*moved` gets their
 * number. Results and memory order are as for lull_queue_pop, with EINVAL for a null pointer. A `count` of 0
 * succeeds at once. */
LULL_API int lull_queue_pop_many(lull_queue *queue, void *items, size_t count, size_t *moved);

/** lull_queue_pop_many that returns ETIMEDOUT at `deadline`. */
LULL_API int lull_queue_pop_many_timed(lull_queue *queue, void *items, size_t count, size_t *moved,
                                       lull_time deadline);

/** lull_queue_pop_many that returns EBUSY instead of waiting. */
LULL_API int lull_queue_pop_many_try(lull_queue *queue, void *items, size_t count, size_t *moved);

/** Returns how many items the queue holds, or fewer if they are being popped meanwhile, counting those that
 * are still being copied in; 0 if it is zeroed or destroyed. Never blocks, and orders no memory. */
LULL_API size_t lull_queue_length(const lull_queue *queue);

/** From now on pushes fail, and pops fail once they have drained what is left. Releases every blocked thread,
 * blocking only briefly to do so. May be repeated. Releases to the calls that return EPIPE. */
LULL_API void lull_queue_close(lull_queue *queue);

/** Frees the queue and the items in it. No other call may be under way, except a push whose last item has
 * been popped, a pop whose room has been filled, or a close that has caused an EPIPE. An EPIPE does not show
 * that other pops have finished copying. Never blocks or fails, and orders no memory. */
LULL_API void lull_queue_destroy(lull_queue *queue);

/** Returns a source that is ready while a pop would not wait: there is an item, or the queue is closed and
 * empty. */
LULL_API lull_source lull_queue_pop_source(lull_queue *queue);

/** Returns a source that is ready while a push would not wait: there is room, or the queue is closed. */
LULL_API lull_source lull_queue_push_source(lull_queue *queue);

#endif
