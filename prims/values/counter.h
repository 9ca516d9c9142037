/** @file
 * A counter that threads can wait on until it exceeds a threshold.
 *
 * Every call is sequentially consistent. An update wakes exactly the sleepers whose threshold it has passed.
 * Waits are level-triggered: a value that lull_counter_set lowers again before a waiter looks can be missed.
 */
#ifndef LULL_VALUES_COUNTER_H
#define LULL_VALUES_COUNTER_H

#include "atomic_monitor.h"

/** Zero bytes are a counter at 0. It needs no destroy. */
typedef struct lull_counter {
    lull_atomic_monitor impl_monitor;
} lull_counter;

/* Internal. */
LULL_API int lull_impl_counter_wait(lull_counter *counter, uint64_t threshold, lull_time deadline);

/** Returns the value. Never blocks or fails. Sequentially consistent. */
LULL_INLINE uint64_t lull_counter_get(const lull_counter *counter)
{
    return lull_atomic_monitor_load(&counter->impl_monitor);
}

/** Sets the value. Blocks only briefly, to wake sleepers. Never fails. Sequentially consistent. */
LULL_INLINE void lull_counter_set(lull_counter *counter, uint64_t value)
{
    lull_atomic_monitor_store(&counter->impl_monitor, value);
}

/** Adds `delta` and, unless `sum` is null, stores the new value there. Returns 0, or EOVERFLOW if that would
 * pass UINT64_MAX. Blocks only briefly, to wake sleepers. Sequentially consistent. */
LULL_INLINE int lull_counter_add(lull_counter *counter, uint64_t delta, uint64_t *sum)
{
    uint64_t old = lull_counter_get(counter);
    do {
        if (delta > UINT64_MAX - old)
            return EOVERFLOW;
    } while (!lull_atomic_monitor_compare_exchange(&counter->impl_monitor, &old, old + delta));
    if (sum)
        *sum = old + delta;
    return 0;
}

/** lull_counter_add of 1. */
LULL_INLINE int lull_counter_increment(lull_counter *counter, uint64_t *sum)
{
    return lull_counter_add(counter, 1, sum);
}

/** Returns 0 if the value exceeds `threshold`, and otherwise EBUSY. Never blocks. Sequentially consistent. */
LULL_INLINE int lull_counter_wait_until_exceeds_try(lull_counter *counter, uint64_t threshold)
{
    return lull_counter_get(counter) > threshold ? 0 : EBUSY;
}

/** Blocks until the value exceeds `threshold`, or until `deadline`. Returns 0 or ETIMEDOUT. Sequentially
 * consistent. */
LULL_INLINE int lull_counter_wait_until_exceeds_timed(lull_counter *counter, uint64_t threshold,
                                                      lull_time deadline)
{
    return lull_counter_get(counter) > threshold ? 0 : lull_impl_counter_wait(counter, threshold, deadline);
}

/** Blocks until the value exceeds `threshold`. Never fails. Sequentially consistent. */
LULL_INLINE void lull_counter_wait_until_exceeds(lull_counter *counter, uint64_t threshold)
{
    (void)lull_counter_wait_until_exceeds_timed(counter, threshold, LULL_FOREVER);
}

/** Returns a source that is ready while the value exceeds `threshold`. */
LULL_API lull_source lull_counter_source(lull_counter *counter, uint64_t threshold);

#endif
