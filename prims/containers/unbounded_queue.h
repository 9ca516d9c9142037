/** @file
 * The unbounded queue: first in, first out, many to many, with items copied in and out. It grows and shrinks
 * in blocks of about 4 KiB.
 *
 * Every call takes the queue's mutex briefly, and orders memory as that does. Sleepers are woken oldest
 * first, but running threads may overtake them without limit. Every call on a queue that is zeroed or
 * destroyed returns EINVAL or does nothing. */
#ifndef LULL_CONTAINERS_UNBOUNDED_QUEUE_H
#define LULL_CONTAINERS_UNBOUNDED_QUEUE_H

#include "../base/allocator.h"
#include "../base/deadline.h"

/** Needs lull_unbounded_queue_init and lull_unbounded_queue_destroy. */
typedef struct lull_unbounded_queue {
    struct lull_impl_block_list *impl_list;
} lull_unbounded_queue;

/** lull_unbounded_queue_init with another allocator; EINVAL if that is null or lacks a function. */
LULL_API int lull_unbounded_queue_init_with(lull_unbounded_queue *queue, size_t item_size,
                                            const lull_allocator *allocator);

/** Makes an empty queue. Returns 0, EINVAL for a zero or overflowing size, or ENOMEM. Orders no memory. */
LULL_INLINE int lull_unbounded_queue_init(lull_unbounded_queue *queue, size_t item_size)
{
    return lull_unbounded_queue_init_with(queue, item_size, lull_allocator_default());
}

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

/** From now on pushes fail, and pops fail once they have drained what is left. Releases every blocked thread.
 * May be repeated. */
LULL_API void lull_unbounded_queue_close(lull_unbounded_queue *queue);

/** Frees the queue and the items in it. No other call may be under way, except a push, pop or close whose
 * effect has been seen. Never blocks or fails, and orders no memory. */
LULL_API void lull_unbounded_queue_destroy(lull_unbounded_queue *queue);

#endif
