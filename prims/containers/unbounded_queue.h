/** @file
 * The unbounded queue: first in, first out, many to many, with items copied in and out. It grows and shrinks
 * in blocks of about 4 KiB.
 *
 * Producers take one mutex briefly, and consumers another. A push releases to the pop of its item, and a
 * close to the calls that return EPIPE. Sleepers are woken oldest first, but running threads may overtake
 * them without limit. Every call on a queue that is zeroed or destroyed returns EINVAL or does nothing. */
#ifndef LULL_CONTAINERS_UNBOUNDED_QUEUE_H
#define LULL_CONTAINERS_UNBOUNDED_QUEUE_H

#include "../base/allocator.h"
#include "../select/source.h"

/** Needs lull_unbounded_queue_init and lull_unbounded_queue_destroy. */
typedef struct lull_unbounded_queue {
    struct lull_impl_block_list *impl_list;
} lull_unbounded_queue;

/* Internal, for lull.hpp. A null deadline does not wait. */
LULL_API int lull_impl_unbounded_queue_move_in(lull_unbounded_queue *queue, void *item,
                                               lull_impl_mover *move);
LULL_API int lull_impl_unbounded_queue_move_out(lull_unbounded_queue *queue, void *item,
                                                lull_impl_mover *move, const lull_time *deadline);

/** lull_unbounded_queue_init with another allocator; EINVAL if that is null or lacks a function. */
LULL_API int lull_unbounded_queue_init_with(lull_unbounded_queue *queue, size_t item_size,
                                            const lull_allocator *allocator);

/** Makes an empty queue. Returns 0, EINVAL for a zero or overflowing size, or ENOMEM. Orders no memory. */
LULL_INLINE int lull_unbounded_queue_init(lull_unbounded_queue *queue, size_t item_size)
{
    return lull_unbounded_queue_init_with(queue, item_size, lull_allocator_default());
}

/** Allocates now, so that no later call allocates while the queue holds at most `count` items. It replaces
 * any earlier reservation, and 0 ends one. Returns 0, EINVAL for an overflowing count, or ENOMEM. It holds up
 * the queue for as long as the allocating takes, so call it at start-up. */
LULL_API int lull_unbounded_queue_reserve(lull_unbounded_queue *queue, size_t count);

/** Appends a copy of `item`. Returns 0, EPIPE if the queue is closed, or ENOMEM. Never waits for a consumer.
 */
LULL_API int lull_unbounded_queue_push(lull_unbounded_queue *queue, const void *item);

/** Blocks until there is an item, and moves the oldest to `item`. Returns 0, or EPIPE if the queue is closed
 * and empty. */
LULL_API int lull_unbounded_queue_pop(lull_unbounded_queue *queue, void *item);

/** lull_unbounded_queue_pop that returns ETIMEDOUT at `deadline`. */
LULL_API int lull_unbounded_queue_pop_timed(lull_unbounded_queue *queue, void *item, lull_time deadline);

/** lull_unbounded_queue_pop that returns EBUSY instead of waiting. */
LULL_API int lull_unbounded_queue_pop_try(lull_unbounded_queue *queue, void *item);

/** Appends copies of `count` items, together and with one wake-up. `*moved` gets the number that went in,
 * which is less than `count` only if memory runs out. Returns 0 if any did, or `count` is 0; and otherwise
 * EPIPE, ENOMEM, or EINVAL for a null pointer. Never waits for a consumer. */
LULL_API int lull_unbounded_queue_push_many(lull_unbounded_queue *queue, const void *items, size_t count,
                                            size_t *moved);

/** Blocks until there is an item, and moves up to `count` of the oldest to `items`. `*moved` gets their
 * number. Results and memory order are as for lull_unbounded_queue_pop, with EINVAL for a null pointer. A
 * `count` of 0 succeeds at once. */
LULL_API int lull_unbounded_queue_pop_many(lull_unbounded_queue *queue, void *items, size_t count,
                                           size_t *moved);

/** lull_unbounded_queue_pop_many that returns ETIMEDOUT at `deadline`. */
LULL_API int lull_unbounded_queue_pop_many_timed(lull_unbounded_queue *queue, void *items, size_t count,
                                                 size_t *moved, lull_time deadline);

/** lull_unbounded_queue_pop_many that returns EBUSY instead of waiting. */
LULL_API int lull_unbounded_queue_pop_many_try(lull_unbounded_queue *queue, void *items, size_t count,
                                               size_t *moved);

/** Returns how many items the queue holds, or fewer if they are being popped meanwhile; 0 if it is zeroed or
 * destroyed. Never blocks, and orders no memory. */
LULL_API size_t lull_unbounded_queue_length(const lull_unbounded_queue *queue);

/** From now on pushes fail, and pops fail once they have drained what is left. Releases every blocked thread.
 * May be repeated. */
LULL_API void lull_unbounded_queue_close(lull_unbounded_queue *queue);

/** Frees the queue and the items in it. No other call may be under way, except a push, pop or close whose
 * effect has been seen. Blocks only briefly, until such a call has left, and never fails. */
LULL_API void lull_unbounded_queue_destroy(lull_unbounded_queue *queue);

/** Returns a source that is ready while a pop would not wait: there is an item, or the queue is closed. */
LULL_API lull_source lull_unbounded_queue_pop_source(lull_unbounded_queue *queue);

#endif
