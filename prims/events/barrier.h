/** @file
 * The barrier: it releases its parties together each time that all have arrived, and resets itself.
 *
 * Where the parties outnumber the CPUs, one that has arrived yields its CPU a few times before it sleeps. */
#ifndef LULL_EVENTS_BARRIER_H
#define LULL_EVENTS_BARRIER_H

#include "../base/deadline.h"

/** Needs lull_barrier_init, and no destroy. Any party may free it as soon as its own last arrival has
 * returned. */
typedef struct lull_barrier {
    uint32_t impl_parties;
    uint32_t impl_arrived;
    uint32_t impl_generation; /* unused; it keeps the size */
} lull_barrier;

/** Makes a barrier for `parties` threads. Returns 0, or EINVAL for 0. Never blocks, and orders no memory. */
LULL_API int lull_barrier_init(lull_barrier *barrier, unsigned parties);

/** Blocks until all parties have arrived. Returns true for the last of them and false for the others. Never
 * fails; aborts, as the other forms do, on a zeroed barrier. Releases to, and acquires from, every party of
 * the round. */
LULL_API bool lull_barrier_arrive(lull_barrier *barrier);

/** lull_barrier_arrive that gives up at `deadline`. Returns 0 and, unless `last` is null, stores there
 * whether this party came last; or returns ETIMEDOUT with the arrival taken back. */
LULL_API int lull_barrier_arrive_timed(lull_barrier *barrier, bool *last, lull_time deadline);

/** Arrives only if this party is the last. Returns 0 or EBUSY. Blocks only briefly. On success, orders memory
 * as lull_barrier_arrive does. */
LULL_API int lull_barrier_arrive_try(lull_barrier *barrier);

#endif
