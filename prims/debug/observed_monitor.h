/* The monitor's observed calls. observed.h explains them. */
#ifndef LULL_DEBUG_OBSERVED_MONITOR_H
#define LULL_DEBUG_OBSERVED_MONITOR_H

#include "../locks/monitor.h"
#include "observer.h"

LULL_IMPL_OBSERVED int lull_impl_seen_monitor_enter_try(lull_monitor *monitor)
    LULL_IMPL_ACQUIRES_ON_0(monitor)
{
    uint32_t use = lull_impl_will_lock(monitor, LULL_IMPL_USE_MONITOR, 0);
    return lull_impl_did_lock(monitor, use, lull_monitor_enter_try(monitor));
}

LULL_IMPL_OBSERVED int lull_impl_seen_monitor_enter_timed(lull_monitor *monitor, lull_time deadline)
    LULL_IMPL_ACQUIRES_ON_0(monitor)
{
    uint32_t use = lull_impl_will_lock(monitor, LULL_IMPL_USE_MONITOR, deadline);
    return lull_impl_did_lock(monitor, use, lull_monitor_enter_timed(monitor, deadline));
}

LULL_IMPL_OBSERVED void lull_impl_seen_monitor_enter(lull_monitor *monitor) LULL_IMPL_ACQUIRES(monitor)
{
    uint32_t use = lull_impl_will_lock(monitor, LULL_IMPL_USE_MONITOR, LULL_FOREVER);
    lull_monitor_enter(monitor);
    (void)lull_impl_did_lock(monitor, use, 0);
}

LULL_IMPL_OBSERVED void lull_impl_seen_monitor_leave(lull_monitor *monitor) LULL_IMPL_RELEASES(monitor)
{
    lull_impl_will_unlock(monitor, LULL_IMPL_USE_MONITOR);
    lull_monitor_leave(monitor);
    lull_impl_did_unlock(monitor, LULL_IMPL_USE_MONITOR);
}

LULL_IMPL_OBSERVED void lull_impl_seen_monitor_assert_held(const lull_monitor *monitor)
    LULL_IMPL_ASSERTS(monitor)
{
    lull_impl_assert(monitor, LULL_IMPL_USE_MONITOR);
}

LULL_IMPL_OBSERVED void lull_impl_seen_monitor_wait(lull_monitor *monitor, bool (*holds)(void *arg),
                                                    void *arg) LULL_REQUIRES(monitor)
{
    LULL_IMPL_LEND(monitor, LULL_IMPL_USE_MONITOR);
    lull_monitor_wait(monitor, holds, arg);
}

LULL_IMPL_OBSERVED int lull_impl_seen_monitor_wait_timed(lull_monitor *monitor, bool (*holds)(void *arg),
                                                         void *arg, lull_time deadline) LULL_REQUIRES(monitor)
{
    LULL_IMPL_LEND(monitor, LULL_IMPL_USE_MONITOR);
    return lull_monitor_wait_timed(monitor, holds, arg, deadline);
}

LULL_IMPL_OBSERVED int lull_impl_seen_monitor_wait_for(lull_monitor *monitor, bool (*holds)(void *arg),
                                                       void *arg, int64_t nanoseconds) LULL_REQUIRES(monitor)
{
    LULL_IMPL_LEND(monitor, LULL_IMPL_USE_MONITOR);
    return lull_monitor_wait_for(monitor, holds, arg, nanoseconds);
}

LULL_IMPL_OBSERVED int lull_impl_seen_monitor_wait_dynamic(lull_monitor *monitor, bool (*holds)(void *arg),
                                                           void *arg, lull_time (*deadline_of)(void *arg))
    LULL_REQUIRES(monitor)
{
    LULL_IMPL_LEND(monitor, LULL_IMPL_USE_MONITOR);
    return lull_monitor_wait_dynamic(monitor, holds, arg, deadline_of);
}

LULL_IMPL_OBSERVED void lull_impl_seen_monitor_sleep_until(lull_monitor *monitor, lull_time deadline)
    LULL_REQUIRES(monitor)
{
    LULL_IMPL_LEND(monitor, LULL_IMPL_USE_MONITOR);
    lull_monitor_sleep_until(monitor, deadline);
}

LULL_IMPL_OBSERVED void lull_impl_seen_monitor_sleep_for(lull_monitor *monitor, int64_t nanoseconds)
    LULL_REQUIRES(monitor)
{
    LULL_IMPL_LEND(monitor, LULL_IMPL_USE_MONITOR);
    lull_monitor_sleep_for(monitor, nanoseconds);
}

LULL_IMPL_OBSERVED int lull_impl_seen_monitor_wait_any(lull_monitor *monitor,
                                                       const lull_monitor_guard *guards, size_t count,
                                                       size_t *which) LULL_REQUIRES(monitor)
{
    LULL_IMPL_LEND(monitor, LULL_IMPL_USE_MONITOR);
    return lull_monitor_wait_any(monitor, guards, count, which);
}

LULL_IMPL_OBSERVED int lull_impl_seen_monitor_wait_any_timed(lull_monitor *monitor,
                                                             const lull_monitor_guard *guards, size_t count,
                                                             size_t *which, lull_time deadline)
    LULL_REQUIRES(monitor)
{
    LULL_IMPL_LEND(monitor, LULL_IMPL_USE_MONITOR);
    return lull_monitor_wait_any_timed(monitor, guards, count, which, deadline);
}

LULL_IMPL_OBSERVED int lull_impl_seen_monitor_wait_any_try(lull_monitor *monitor,
                                                           const lull_monitor_guard *guards, size_t count,
                                                           size_t *which) LULL_REQUIRES(monitor)
{
    lull_impl_assert(monitor, LULL_IMPL_USE_MONITOR);
    return lull_monitor_wait_any_try(monitor, guards, count, which);
}

LULL_IMPL_OBSERVED lull_monitor *lull_impl_seen_monitor_open_scope(lull_monitor *monitor)
    LULL_IMPL_ANALYSIS(assert_capability(monitor), no_thread_safety_analysis)
{
    lull_impl_seen_monitor_enter(monitor);
    return monitor;
}

LULL_IMPL_OBSERVED void lull_impl_seen_monitor_close_scope(lull_monitor *const *monitor)
    LULL_IMPL_ANALYSIS(no_thread_safety_analysis)
{
    lull_impl_seen_monitor_leave(*monitor);
}

#define lull_impl_monitor_open_scope(monitor) lull_impl_seen_monitor_open_scope((LULL_IMPL_HERE, monitor))
#define lull_impl_monitor_close_scope lull_impl_seen_monitor_close_scope
#define lull_monitor_enter_try lull_impl_seen_monitor_enter_try
#define lull_impl_seen_monitor_enter_try(...) lull_impl_seen_monitor_enter_try((LULL_IMPL_HERE, __VA_ARGS__))
#define lull_monitor_enter_timed lull_impl_seen_monitor_enter_timed
#define lull_impl_seen_monitor_enter_timed(first, ...) \
    lull_impl_seen_monitor_enter_timed(LULL_IMPL_HERE_AND(first), __VA_ARGS__)
#define lull_monitor_enter lull_impl_seen_monitor_enter
#define lull_impl_seen_monitor_enter(...) lull_impl_seen_monitor_enter((LULL_IMPL_HERE, __VA_ARGS__))
#define lull_monitor_leave lull_impl_seen_monitor_leave
#define lull_impl_seen_monitor_leave(...) lull_impl_seen_monitor_leave((LULL_IMPL_HERE, __VA_ARGS__))
#define lull_monitor_assert_held lull_impl_seen_monitor_assert_held
#define lull_impl_seen_monitor_assert_held(...) \
    lull_impl_seen_monitor_assert_held((LULL_IMPL_HERE, __VA_ARGS__))
#define lull_monitor_wait lull_impl_seen_monitor_wait
#define lull_impl_seen_monitor_wait(first, ...) \
    lull_impl_seen_monitor_wait(LULL_IMPL_HERE_AND(first), __VA_ARGS__)
#define lull_monitor_wait_timed lull_impl_seen_monitor_wait_timed
#define lull_impl_seen_monitor_wait_timed(first, ...) \
    lull_impl_seen_monitor_wait_timed(LULL_IMPL_HERE_AND(first), __VA_ARGS__)
#define lull_monitor_wait_for lull_impl_seen_monitor_wait_for
#define lull_impl_seen_monitor_wait_for(first, ...) \
    lull_impl_seen_monitor_wait_for(LULL_IMPL_HERE_AND(first), __VA_ARGS__)
#define lull_monitor_wait_dynamic lull_impl_seen_monitor_wait_dynamic
#define lull_impl_seen_monitor_wait_dynamic(first, ...) \
    lull_impl_seen_monitor_wait_dynamic(LULL_IMPL_HERE_AND(first), __VA_ARGS__)
#define lull_monitor_sleep_until lull_impl_seen_monitor_sleep_until
#define lull_impl_seen_monitor_sleep_until(first, ...) \
    lull_impl_seen_monitor_sleep_until(LULL_IMPL_HERE_AND(first), __VA_ARGS__)
#define lull_monitor_sleep_for lull_impl_seen_monitor_sleep_for
#define lull_impl_seen_monitor_sleep_for(first, ...) \
    lull_impl_seen_monitor_sleep_for(LULL_IMPL_HERE_AND(first), __VA_ARGS__)
#define lull_monitor_wait_any lull_impl_seen_monitor_wait_any
#define lull_impl_seen_monitor_wait_any(first, ...) \
    lull_impl_seen_monitor_wait_any(LULL_IMPL_HERE_AND(first), __VA_ARGS__)
#define lull_monitor_wait_any_timed lull_impl_seen_monitor_wait_any_timed
#define lull_impl_seen_monitor_wait_any_timed(first, ...) \
    lull_impl_seen_monitor_wait_any_timed(LULL_IMPL_HERE_AND(first), __VA_ARGS__)
#define lull_monitor_wait_any_try lull_impl_seen_monitor_wait_any_try
#define lull_impl_seen_monitor_wait_any_try(first, ...) \
    lull_impl_seen_monitor_wait_any_try(LULL_IMPL_HERE_AND(first), __VA_ARGS__)

#endif
