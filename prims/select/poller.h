/** @file
 * The poller: a file descriptor that is readable when a source is ready, for epoll, io_uring or libuv.
 *
 * When the descriptor is readable, call lull_poller_next until it returns EBUSY, and act on each source that
 * it names with the object's `_try` call. Until that EBUSY the descriptor stays readable, and the threads
 * that feed the objects make no system call for the poller. It may now and then be readable with nothing
 * ready. Mute a source that stays ready, such as a closed queue, or that EBUSY never comes.
 *
 * One thread at a time may use a poller. A fork child may only destroy the one that it inherits. */
#ifndef LULL_SELECT_POLLER_H
#define LULL_SELECT_POLLER_H

#include "../base/allocator.h"
#include "source.h"

/** Needs lull_poller_init and lull_poller_destroy. */
typedef struct lull_poller {
    struct lull_impl_poller *impl_poller;
} lull_poller;

/** lull_poller_init with another allocator; EINVAL if that is null or lacks a function. */
LULL_API int lull_poller_init_with(lull_poller *poller, const lull_source *sources, size_t count,
                                   const lull_allocator *allocator);

/** Makes a poller for copies of `count` sources, whose objects must outlive it. Returns 0; EINVAL for no
 * sources, or one that lull_select would refuse; ENOMEM; or the kernel's error, such as EMFILE. It opens one
 * descriptor, or three if a source depends on time. Blocks only briefly, and orders no memory. */
LULL_INLINE int lull_poller_init(lull_poller *poller, const lull_source *sources, size_t count)
{
    return lull_poller_init_with(poller, sources, count, lull_allocator_default());
}

/** Returns the descriptor, or -1 if the poller is zeroed or destroyed. Poll it for reading, but never read or
 * close it. Never blocks, and orders no memory. */
LULL_API int lull_poller_fd(const lull_poller *poller);

/** Returns 0 and stores the index of a ready source in `*which`, unless that is null. Ready sources take
 * turns. Returns EBUSY if there is none, or EINVAL if the poller is zeroed, destroyed or inherited through a
 * fork. Blocks only briefly. Acquires from the call that made the source ready. */
LULL_API int lull_poller_next(lull_poller *poller, size_t *which);

/** Makes the poller ignore the source with this index, or heed it again. A muted source's object may be
 * destroyed, if the source then stays muted. Returns 0, or EINVAL for a bad index or as lull_poller_next
 * does. Blocks only briefly, and orders no memory. */
LULL_API int lull_poller_mute(lull_poller *poller, size_t index, bool is_muted);

/** Closes the descriptor, which the event loop should have stopped polling, and frees the poller. The objects
 * may still be in use. Blocks only briefly, until their wakers have left, and never fails. */
LULL_API void lull_poller_destroy(lull_poller *poller);

#endif
