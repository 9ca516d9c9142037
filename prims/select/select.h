/** @file
 * Waiting for any of several objects.
 *
 * A select only tells which source is ready. It takes nothing, and no other waiter loses a wake-up to it. So
 * follow it with the object's `_try` call, and select again if another thread was quicker. */
#ifndef LULL_SELECT_SELECT_H
#define LULL_SELECT_SELECT_H

#include "source.h"

/** The most sources in one select. A select that sleeps takes about 200 bytes of stack for each. */
#define LULL_SELECT_MAX 256

/** Blocks until one of `count` sources is ready, or until `deadline`. Returns 0 and stores that source's
 * index in `*which`, unless that is null; or ETIMEDOUT; or EINVAL for too many sources, or one that is zeroed
 * or whose object is null or not initialised. With no sources it is a sleep.
 *
 * Each call starts to look at a random source, so none is starved. It allocates nothing, and acquires from
 * the call that made the source ready. */
LULL_API int lull_select_timed(const lull_source *sources, size_t count, size_t *which, lull_time deadline);

/** lull_select_timed with no deadline, for which a `count` of 0 is EINVAL. */
LULL_INLINE int lull_select(const lull_source *sources, size_t count, size_t *which)
{
    return lull_select_timed(sources, count, which, LULL_FOREVER);
}

/** lull_select that returns EBUSY instead of waiting. */
LULL_API int lull_select_try(const lull_source *sources, size_t count, size_t *which);

#endif
