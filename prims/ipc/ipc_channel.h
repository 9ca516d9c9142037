/** @file
 * A channel in memory that processes share, at any address in each.
 *
 * One process lays it out with lull_ipc_channel_init. The sender and the receiver then each attach a
 * lull_channel to it, and use the calls of that; lull_channel_destroy detaches. A process may unmap the
 * region once all its own calls have returned.
 *
 * A sender that is killed has sent all of an item or none of it, and a receiver that is killed has taken it
 * or left it. Another may attach and carry on. The survivor is not told, so its waits should have deadlines.
 * Whatever a peer writes, a call touches nothing outside the region; it returns EPROTO if the peer's position
 * is impossible. */
#ifndef LULL_IPC_IPC_CHANNEL_H
#define LULL_IPC_IPC_CHANNEL_H

#include "../containers/channel.h"

/** A region's address must be a multiple of this. */
#define LULL_IPC_CHANNEL_ALIGNMENT 128

/** Returns the bytes that a channel of this shape needs, or 0 if lull_channel_init would refuse it. Never
 * blocks, and orders no memory. */
LULL_API size_t lull_ipc_channel_size(size_t capacity, size_t item_size);

/** Lays out an empty channel in the `size` bytes at `region`, which nobody may be using. Returns 0; EINVAL
 * for a null or misaligned address, or a shape that has no size; or EMSGSIZE if the bytes are too few. Never
 * blocks. Releases to lull_ipc_channel_attach. */
LULL_API int lull_ipc_channel_init(void *region, size_t size, size_t capacity, size_t item_size);

/** lull_ipc_channel_attach with another allocator; EINVAL if that is null or lacks a function. */
LULL_API int lull_ipc_channel_attach_with(lull_channel *channel, void *region, size_t size, size_t item_size,
                                          const lull_allocator *allocator);

/** Makes `channel` stand for the channel in the `size` bytes at `region`, from its present position. Results
 * are as for lull_ipc_flag_attach, with EPROTO also if its items are not of `item_size`, and ENOMEM. Never
 * blocks. Acquires from the init. */
LULL_INLINE int lull_ipc_channel_attach(lull_channel *channel, void *region, size_t size, size_t item_size)
{
    return lull_ipc_channel_attach_with(channel, region, size, item_size, lull_allocator_default());
}

#endif
