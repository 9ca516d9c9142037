/** @file
 * The atomic monitor: a 64-bit atomic value that threads can wait on with a predicate.
 *
 * Every call is sequentially consistent. An update wakes all the sleepers, and each tests its own predicate.
 * With none it makes no system call and, as a rule, takes no lock. Waits are level-triggered, so a value that
 * is overwritten before a waiter looks can be missed: prefer `>=` to `==`.
 *
 * A thread that has seen an update may free the monitor while the updater is still inside its call. */
#ifndef LULL_VALUES_ATOMIC_MONITOR_H
#define LULL_VALUES_ATOMIC_MONITOR_H

#include "../park/watched.h"
#include "../select/source.h"

/** Zero bytes are a monitor that holds 0. It needs no destroy. */
typedef struct lull_atomic_monitor {
    uint64_t impl_value;
} lull_atomic_monitor;

/* Internal. `*value` comes in as the value that the predicate last rejected. */
LULL_API int lull_impl_atomic_monitor_wait(lull_atomic_monitor *monitor,
                                           bool (*holds)(uint64_t value, void *arg), void *arg,
                                           uint64_t *value, lull_time deadline);

/** Returns the value. Never blocks or fails. Sequentially consistent. */
LULL_INLINE uint64_t lull_atomic_monitor_load(const lull_atomic_monitor *monitor)
{
    return lull_arch_load64(&monitor->impl_value, LULL_ORDER_SEQ_CST);
}

/** Stores `value` and returns the previous one. Blocks only briefly, to wake sleepers. Never fails.
 * Sequentially consistent. */
LULL_INLINE uint64_t lull_atomic_monitor_exchange(lull_atomic_monitor *monitor, uint64_t value)
{
    uint64_t old = lull_arch_swap64(&monitor->impl_value, value, LULL_ORDER_SEQ_CST);
    lull_impl_watch_notify_all(monitor);
    return old;
}

/** Stores `value`. Blocks only briefly, to wake sleepers. Never fails. Sequentially consistent. */
LULL_INLINE void lull_atomic_monitor_store(lull_atomic_monitor *monitor, uint64_t value)
{
    lull_arch_store64(&monitor->impl_value, value, LULL_ORDER_SEQ_CST);
    lull_impl_watch_notify_all(monitor);
}

/** Adds `delta` modulo 2^64 and returns the previous value. Blocks only briefly, to wake sleepers. Never
 * fails. Sequentially consistent. */
LULL_INLINE uint64_t lull_atomic_monitor_fetch_add(lull_atomic_monitor *monitor, uint64_t delta)
{
    uint64_t old = lull_arch_add64(&monitor->impl_value, delta, LULL_ORDER_SEQ_CST);
    lull_impl_watch_notify_all(monitor);
    return old;
}

/** If the value is `*expected`, stores `desired` and returns true. Otherwise copies the value to `*expected`
 * and returns false, never spuriously. Blocks only briefly, to wake sleepers. Sequentially consistent. */
LULL_INLINE bool lull_atomic_monitor_compare_exchange(lull_atomic_monitor *monitor, uint64_t *expected,
                                                      uint64_t desired)
{
    uint64_t wanted = *expected;
    uint64_t old = lull_arch_cas64(&monitor->impl_value, wanted, desired, LULL_ORDER_SEQ_CST);
    if (old != wanted) {
        *expected = old;
        return false;
    }
    lull_impl_watch_notify_all(monitor);
    return true;
}

/** Atomically replaces the value v with change(v, arg), and returns v. `change` runs on this thread under no
 * lock, and again whenever another update got in first. Blocks only briefly, to wake sleepers. Never fails.
 * Sequentially consistent. */
LULL_INLINE uint64_t lull_atomic_monitor_mutate(lull_atomic_monitor *monitor,
                                                uint64_t (*change)(uint64_t value, void *arg), void *arg)
{
    uint64_t old = lull_atomic_monitor_load(monitor);
    while (!lull_atomic_monitor_compare_exchange(monitor, &old, change(old, arg)))
        continue;
    return old;
}

/** Blocks until holds(value, arg) is true, or until `deadline`. Returns 0 and, unless `value` is null, stores
 * there the value that satisfied the predicate; or returns ETIMEDOUT. `holds` runs on this thread under no
 * lock, any number of times. Sequentially consistent. */
LULL_INLINE int lull_atomic_monitor_wait_until_timed(lull_atomic_monitor *monitor,
                                                     bool (*holds)(uint64_t value, void *arg), void *arg,
                                                     uint64_t *value, lull_time deadline)
{
    uint64_t seen = lull_atomic_monitor_load(monitor);
    int result = holds(seen, arg) ? 0 : lull_impl_atomic_monitor_wait(monitor, holds, arg, &seen, deadline);
    if (result == 0 && value)
        *value = seen;
    return result;
}

/** lull_atomic_monitor_wait_until_timed that tests the predicate once, and returns EBUSY instead of blocking.
 */
LULL_INLINE int lull_atomic_monitor_wait_until_try(lull_atomic_monitor *monitor,
                                                   bool (*holds)(uint64_t value, void *arg), void *arg,
                                                   uint64_t *value)
{
    uint64_t seen = lull_atomic_monitor_load(monitor);
    if (!holds(seen, arg))
        return EBUSY;
    if (value)
        *value = seen;
    return 0;
}

/** Blocks until holds(value, arg) is true, and returns that value. `holds` runs on this thread under no lock,
 * any number of times. Never fails. Sequentially consistent. */
LULL_INLINE uint64_t lull_atomic_monitor_wait_until(lull_atomic_monitor *monitor,
                                                    bool (*holds)(uint64_t value, void *arg), void *arg)
{
    uint64_t value = 0;
    (void)lull_atomic_monitor_wait_until_timed(monitor, holds, arg, &value, LULL_FOREVER);
    return value;
}

/** Returns a source that is ready while holds(value, arg) is true, which must depend on nothing else that
 * changes. `holds` runs on the waiting thread under no lock, any number of times. */
LULL_API lull_source lull_atomic_monitor_source(lull_atomic_monitor *monitor,
                                                bool (*holds)(uint64_t value, void *arg), void *arg);

#endif
