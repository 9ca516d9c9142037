/** @file
 * The delay queue: each item comes out when it is due, earliest first, and in order of pushing or re-arming
 * on ties. Items are copied in and out. A push, cancel or re-arm takes constant time on average, and no
 * call but reserve and destroy takes more than logarithmic time. The queue grows and shrinks in blocks of up
 * to 32 items, and holds at most 2^30.
 *
 * Every call takes the queue's mutex briefly, and orders memory as that does. A due item wakes one consumer;
 * running threads may overtake sleepers without limit. Every call on a queue that is zeroed or destroyed
 * returns EINVAL or does nothing. */
#ifndef LULL_CONTAINERS_DELAY_QUEUE_H
#define LULL_CONTAINERS_DELAY_QUEUE_H

#include "../base/allocator.h"
#include "../select/source.h"

/** Names an item in one delay queue or executor. It is never 0 and never reused there, so a stale one is
 * harmless. */
typedef uint64_t lull_delay_handle;

/** Needs lull_delay_queue_init and lull_delay_queue_destroy. */
typedef struct lull_delay_queue {
    struct lull_impl_delays *impl_delays;
} lull_delay_queue;

/* Internal, for lull.hpp. A null deadline does not wait, and a null handle cancels the earliest item. */
LULL_API int lull_impl_delay_queue_move_in(lull_delay_queue *queue, void *item, lull_impl_mover *move,
                                           lull_time due, lull_delay_handle *handle);
LULL_API int lull_impl_delay_queue_move_out(lull_delay_queue *queue, void *item, lull_impl_mover *move,
                                            const lull_time *deadline);
LULL_API int lull_impl_delay_queue_move_cancelled(lull_delay_queue *queue, const lull_delay_handle *handle,
                                                  void *item, lull_impl_mover *move);

/** lull_delay_queue_init with another allocator; EINVAL if that is null or lacks a function. */
LULL_API int lull_delay_queue_init_with(lull_delay_queue *queue, size_t item_size,
                                        const lull_allocator *allocator);

/** Makes an empty queue. Returns 0, EINVAL for a zero or overflowing size, or ENOMEM. Orders no memory. */
LULL_INLINE int lull_delay_queue_init(lull_delay_queue *queue, size_t item_size)
{
    return lull_delay_queue_init_with(queue, item_size, lull_allocator_default());
}

/** Allocates now, so that no later call allocates while the queue holds at most `count` items. It replaces
 * any earlier reservation, and 0 ends one. Returns 0, EINVAL if no queue could hold so many, or ENOMEM. It
 * holds the mutex for as long as the allocating takes, so call it at start-up. */
LULL_API int lull_delay_queue_reserve(lull_delay_queue *queue, size_t count);

/** Returns how many items the queue holds, due or not; 0 if it is zeroed or destroyed. */
LULL_API size_t lull_delay_queue_length(const lull_delay_queue *queue);

/** Adds a copy of `item` and, unless `handle` is null, stores its handle there before it can be popped.
 * Returns 0, EPIPE if the queue is closed, or ENOMEM. Never waits for a consumer. */
LULL_API int lull_delay_queue_push(lull_delay_queue *queue, const void *item, lull_time due,
                                   lull_delay_handle *handle);

/** Blocks until an item is due, and moves it to `item`. Returns 0, or EPIPE if the queue is closed and
 * nothing is due. */
LULL_API int lull_delay_queue_pop(lull_delay_queue *queue, void *item);

/** lull_delay_queue_pop that returns ETIMEDOUT at `deadline`. */
LULL_API int lull_delay_queue_pop_timed(lull_delay_queue *queue, void *item, lull_time deadline);

/** lull_delay_queue_pop that returns EBUSY instead of waiting. */
LULL_API int lull_delay_queue_pop_try(lull_delay_queue *queue, void *item);

/** Takes an item out and, unless `item` is null, moves it there. Returns 0, or ENOENT if it has been popped
 * or cancelled. Never waits. */
LULL_API int lull_delay_queue_cancel(lull_delay_queue *queue, lull_delay_handle handle, void *item);

/** lull_delay_queue_cancel for the earliest item, due or not; ENOENT if there is none. It recovers what a
 * close leaves behind. */
LULL_API int lull_delay_queue_cancel_first(lull_delay_queue *queue, void *item);

/** Gives an item a new due time. Returns 0, or ENOENT if it has been popped or cancelled. Never waits or
 * allocates. */
LULL_API int lull_delay_queue_rearm(lull_delay_queue *queue, lull_delay_handle handle, lull_time due);

/** From now on pushes fail, and pops fail instead of waiting. Releases every blocked thread. May be repeated.
 */
LULL_API void lull_delay_queue_close(lull_delay_queue *queue);

/** Frees the queue and the items in it. No other call may be under way, except one whose effect has been
 * seen. Never blocks or fails, and orders no memory. */
LULL_API void lull_delay_queue_destroy(lull_delay_queue *queue);

/** Returns when the earliest item is due, or LULL_FOREVER if there is none. */
LULL_API lull_time lull_delay_queue_next_due(const lull_delay_queue *queue);

/** Returns a source that is ready while a pop would not wait: an item is due, or the queue is closed. */
LULL_API lull_source lull_delay_queue_pop_source(lull_delay_queue *queue);

#endif
