/** @file
 * The latch: it opens when a count reaches zero, and then stays open for good. All waiters are released
 * together. */
#ifndef LULL_EVENTS_LATCH_H
#define LULL_EVENTS_LATCH_H

#include "../select/source.h"

/** The largest count. */
#define LULL_LATCH_MAX UINT32_C(0x7fffffff)

/** Needs lull_latch_init, and no destroy. Once it is open any thread may free it, provided that every call
 * that has not returned is one of the arrivals that opened it, or a wait that was asleep. */
typedef struct lull_latch {
    uint32_t impl_state;
} lull_latch;

/* Internal. */
LULL_API int lull_impl_latch_wait(lull_latch *latch, lull_time deadline);

/** Makes a latch that opens after `count` arrivals. Returns 0, or EINVAL for 0 or more than LULL_LATCH_MAX.
 * Never blocks, and orders no memory. */
LULL_API int lull_latch_init(lull_latch *latch, unsigned count);

/** Counts one arrival without waiting; on an open latch it does nothing. Blocks only briefly, to wake the
 * waiters. Never fails. Releases to every wait. */
LULL_API void lull_latch_count_down(lull_latch *latch);

/** Counts one arrival and blocks until the latch is open, or until `deadline`. Returns 0, or ETIMEDOUT with
 * the arrival taken back. Releases to every wait and, on success, acquires from every arrival. */
LULL_API int lull_latch_arrive_timed(lull_latch *latch, lull_time deadline);

/** Arrives only if the latch is then open. Returns 0 or EBUSY. Blocks only briefly, to wake the waiters.
 * Orders memory as lull_latch_arrive_timed does. */
LULL_API int lull_latch_arrive_try(lull_latch *latch);

/** Counts one arrival and blocks until the latch is open. Never fails. Releases to every wait, and acquires
 * from every arrival. */
LULL_INLINE void lull_latch_arrive(lull_latch *latch)
{
    (void)lull_latch_arrive_timed(latch, LULL_FOREVER);
}

/** Returns 0 if the latch is open, and otherwise EBUSY. Never blocks. On success, acquires from every
 * arrival. */
LULL_INLINE int lull_latch_wait_try(lull_latch *latch)
{
    return lull_arch_load32(&latch->impl_state, LULL_ORDER_ACQUIRE) == 0 ? 0 : EBUSY;
}

/** Blocks, without arriving, until the latch is open or until `deadline`. Returns 0 or ETIMEDOUT. On success,
 * acquires from every arrival. */
LULL_INLINE int lull_latch_wait_timed(lull_latch *latch, lull_time deadline)
{
    return lull_latch_wait_try(latch) == 0 ? 0 : lull_impl_latch_wait(latch, deadline);
}

/** Blocks, without arriving, until the latch is open. Never fails. Acquires from every arrival. */
LULL_INLINE void lull_latch_wait(lull_latch *latch)
{
    (void)lull_latch_wait_timed(latch, LULL_FOREVER);
}

/** Returns a source that is ready once the latch is open. */
LULL_API lull_source lull_latch_source(lull_latch *latch);

#endif
