/** @file
 * The channel: a bounded queue from one thread, the sender, to one other, the receiver. A call that need not
 * wait is wait-free, and makes a system call only to wake the other side. Waking a select or a poller takes a
 * few more steps, and never blocks either.
 *
 * Only one thread at a time may send, and one receive. To hand a side over, order the two threads' calls by
 * other means, such as a mutex. Any thread may close the channel or ask for its length. It allocates only at
 * init. Every call on a channel that is zeroed or destroyed returns EINVAL or 0, or does nothing. */
#ifndef LULL_CONTAINERS_CHANNEL_H
#define LULL_CONTAINERS_CHANNEL_H

#include "../base/allocator.h"
#include "../select/source.h"

/** Needs lull_channel_init and lull_channel_destroy. */
typedef struct lull_channel {
    struct lull_impl_channel *impl_channel;
} lull_channel;

/** lull_channel_init with another allocator; EINVAL if that is null or lacks a function. */
LULL_API int lull_channel_init_with(lull_channel *channel, size_t capacity, size_t item_size,
                                    const lull_allocator *allocator);

/** Makes an empty channel of exactly `capacity` items. Returns 0, ENOMEM, or EINVAL for a zero or overflowing
 * size or a capacity above 2^28. Orders no memory. */
LULL_INLINE int lull_channel_init(lull_channel *channel, size_t capacity, size_t item_size)
{
    return lull_channel_init_with(channel, capacity, item_size, lull_allocator_default());
}

/** Blocks until there is room, and appends a copy of `item`. Returns 0, or EPIPE if the channel is closed.
 * Releases to the pop of that item. */
LULL_API int lull_channel_push(lull_channel *channel, const void *item);

/** lull_channel_push that returns ETIMEDOUT at `deadline`. */
LULL_API int lull_channel_push_timed(lull_channel *channel, const void *item, lull_time deadline);

/** lull_channel_push that returns EBUSY instead of waiting. */
LULL_API int lull_channel_push_try(lull_channel *channel, const void *item);

/** Blocks until there is an item, and moves the oldest to `item`. Returns 0, or EPIPE if the channel is
 * closed and empty. Acquires from that item's push, or from the close. */
LULL_API int lull_channel_pop(lull_channel *channel, void *item);

/** lull_channel_pop that returns ETIMEDOUT at `deadline`. */
LULL_API int lull_channel_pop_timed(lull_channel *channel, void *item, lull_time deadline);

/** lull_channel_pop that returns EBUSY instead of waiting. */
LULL_API int lull_channel_pop_try(lull_channel *channel, void *item);

/** Appends copies of `count` items, in order, and blocks for room as needed. `*moved` gets the number that
 * went in, which is less than `count` only if the channel is closed meanwhile. Returns 0 if any did, or
 * `count` is 0; and otherwise EPIPE, or EINVAL for a null pointer. Those that fit at once cost one wake-up.
 * Orders memory as lull_channel_push does. */
LULL_API int lull_channel_push_many(lull_channel *channel, const void *items, size_t count, size_t *moved);

/** lull_channel_push_many that stops at `deadline`, and returns ETIMEDOUT if it has moved nothing. */
LULL_API int lull_channel_push_many_timed(lull_channel *channel, const void *items, size_t count,
                                          size_t *moved, lull_time deadline);

/** lull_channel_push_many that stops instead of waiting, and returns EBUSY if it has moved nothing. */
LULL_API int lull_channel_push_many_try(lull_channel *channel, const void *items, size_t count,
                                        size_t *moved);

/** Blocks until there is an item, and moves up to `count` of the oldest to `items`. `*moved` gets their
 * number. Results and memory order are as for lull_channel_pop, with EINVAL for a null pointer. A `count` of
 * 0 succeeds at once. */
LULL_API int lull_channel_pop_many(lull_channel *channel, void *items, size_t count, size_t *moved);

/** lull_channel_pop_many that returns ETIMEDOUT at `deadline`. */
LULL_API int lull_channel_pop_many_timed(lull_channel *channel, void *items, size_t count, size_t *moved,
                                         lull_time deadline);

/** lull_channel_pop_many that returns EBUSY instead of waiting. */
LULL_API int lull_channel_pop_many_try(lull_channel *channel, void *items, size_t count, size_t *moved);

/** Blocks until there is room, and stores in `*slot` the address of the next item, for the sender to write in
 * place. It is aligned for any type of the item's size, up to 128 bytes of alignment. Returns 0 or EPIPE.
 * Nothing is sent until lull_channel_end_push, so the sender may change its mind. Acquires from the pop that
 * emptied the slot. */
LULL_API int lull_channel_begin_push(lull_channel *channel, void **slot);

/** lull_channel_begin_push that returns ETIMEDOUT at `deadline`. */
LULL_API int lull_channel_begin_push_timed(lull_channel *channel, void **slot, lull_time deadline);

/** lull_channel_begin_push that returns EBUSY instead of waiting. */
LULL_API int lull_channel_begin_push_try(lull_channel *channel, void **slot);

/** Sends the item in the slot from lull_channel_begin_push. Returns 0, or EPIPE if the channel has been
 * closed since, and the item is then still the sender's. Aborts if no push has begun. Never blocks, and
 * releases to the pop of that item. */
LULL_API int lull_channel_end_push(lull_channel *channel);

/** Blocks until there is an item, and stores in `*slot` the address of the oldest, for the receiver to read
 * or change in place. It stays in the channel until lull_channel_end_pop. Results and memory order are as for
 * lull_channel_pop. */
LULL_API int lull_channel_begin_pop(lull_channel *channel, void **slot);

/** lull_channel_begin_pop that returns ETIMEDOUT at `deadline`. */
LULL_API int lull_channel_begin_pop_timed(lull_channel *channel, void **slot, lull_time deadline);

/** lull_channel_begin_pop that returns EBUSY instead of waiting. */
LULL_API int lull_channel_begin_pop_try(lull_channel *channel, void **slot);

/** Gives the slot from lull_channel_begin_pop back to the sender. Returns 0. Aborts if no pop has begun.
 * Never blocks, and releases to the push that next fills the slot. */
LULL_API int lull_channel_end_pop(lull_channel *channel);

/** Returns about how many items the channel holds; exactly, for a moment during the call, if the sender or
 * receiver asks. Never blocks, and orders no memory. */
LULL_API size_t lull_channel_length(const lull_channel *channel);

/** From now on pushes fail, and pops fail once they have drained what is left. Releases a blocked side. Never
 * blocks, is safe in a signal handler, and may be repeated. Releases to the calls that return EPIPE. */
LULL_API void lull_channel_close(lull_channel *channel);

/** Frees the channel and the items in it. No other call may be under way, except a push whose last item has
 * been popped, a pop whose room has been filled, or a close that has caused an EPIPE. Never blocks or fails,
 * and orders no memory. */
LULL_API void lull_channel_destroy(lull_channel *channel);

/** Returns a source that is ready while a pop would not wait: there is an item, or the channel is closed.
 * A channel in shared memory cannot be a source. */
LULL_API lull_source lull_channel_pop_source(lull_channel *channel);

/** Returns a source that is ready while a push would not wait: there is room, or the channel is closed. */
LULL_API lull_source lull_channel_push_source(lull_channel *channel);

#endif
