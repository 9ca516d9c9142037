/** @file
 * The monitor: a lock whose holder can wait for a predicate, with nobody calling notify.
 *
 * **Who runs a predicate.** The waiter does, and so does any thread that leaves the monitor or begins a wait
 * in it, always while holding the monitor. So a predicate must depend only on its argument and on state that
 * the monitor guards: not on the time, the thread or thread-local data. It must change nothing, and must not
 * use the monitor. If it throws on the waiter's own thread, the exception leaves the wait with the monitor
 * held. If it throws on another thread, lull aborts.
 *
 * **Cost.** Leaving runs the waiters' predicates until one holds. Waiters in a row that have the same
 * function and argument count as one.
 *
 * **Fairness.** Leaving wakes the oldest waiter whose predicate holds, unless a woken one is on its way in
 * and will do that. So only a predicate that stays true is sure to be seen. A running thread may get in
 * first, so the waiter tests again; one that is woken in vain for a millisecond is then handed the monitor
 * directly. Entering is as fair as lull_mutex. */
#ifndef LULL_LOCKS_MONITOR_H
#define LULL_LOCKS_MONITOR_H

#include "mutex.h"

/** Zero bytes are a free monitor. It needs no destroy, and its last user may free it right after leaving. */
typedef struct LULL_IMPL_CAPABILITY("monitor") lull_monitor {
    lull_mutex impl_mutex;
    uint32_t impl_generation;
    struct lull_impl_monitor_waiter *impl_first;
    struct lull_impl_monitor_waiter *impl_last;
    uint32_t impl_woken;
    uint32_t impl_trust;
} lull_monitor;

/** A predicate with its argument, for lull_monitor_wait_any. */
typedef struct lull_monitor_guard {
    bool (*holds)(void *arg); /**< The predicate. */
    void *arg;                /**< Its argument. */
} lull_monitor_guard;

/* Internal. */
enum { LULL_IMPL_MONITOR_MARK = 256 }; /* in `impl_trust` */
LULL_API void lull_impl_monitor_leave(lull_monitor *monitor);

/** Enters if the monitor is free. Returns 0 or EBUSY, and never blocks. On success, acquires from the last
 * holder. */
LULL_INLINE int lull_monitor_enter_try(lull_monitor *monitor) LULL_IMPL_ACQUIRES_ON_0(monitor)
{
    return lull_mutex_lock_try(&monitor->impl_mutex);
}

/** Blocks until it has entered, or until `deadline`. Returns 0 or ETIMEDOUT. On success, acquires from the
 * last holder. */
LULL_INLINE int lull_monitor_enter_timed(lull_monitor *monitor, lull_time deadline)
    LULL_IMPL_ACQUIRES_ON_0(monitor)
{
    return lull_mutex_lock_timed(&monitor->impl_mutex, deadline);
}

/** Blocks until it has entered. Not recursive. Never fails. Acquires from the last holder. */
LULL_INLINE void lull_monitor_enter(lull_monitor *monitor) LULL_IMPL_ACQUIRES(monitor)
{
    lull_mutex_lock(&monitor->impl_mutex);
}

/** Leaves, and wakes a waiter whose predicate now holds. Aborts if the monitor is free. Blocks only briefly.
 * Releases to the next holder. */
LULL_INLINE void lull_monitor_leave(lull_monitor *monitor) LULL_IMPL_RELEASES(monitor)
{
    if (monitor->impl_first || !lull_impl_mutex_unlock_uncontended(&monitor->impl_mutex))
        lull_impl_monitor_leave(monitor);
}

/** lull_mutex_assert_held for a monitor. A predicate may call it. */
LULL_INLINE void lull_monitor_assert_held(const lull_monitor *monitor) LULL_IMPL_ASSERTS(monitor)
{
    (void)monitor;
}

/** Returns at once if holds(arg). Otherwise leaves, blocks until it can enter with the predicate true, and
 * enters. Never fails; aborts, as all the waits do, if the monitor is free. Orders memory as leaving and
 * entering do. */
LULL_API void lull_monitor_wait(lull_monitor *monitor, bool (*holds)(void *arg), void *arg)
    LULL_REQUIRES(monitor);

/** lull_monitor_wait that also ends at `deadline`. Returns 0 if the predicate holds, and otherwise ETIMEDOUT.
 * Either way the caller is inside again, which may take past the deadline. */
LULL_API int lull_monitor_wait_timed(lull_monitor *monitor, bool (*holds)(void *arg), void *arg,
                                     lull_time deadline) LULL_REQUIRES(monitor);

/** lull_monitor_wait_timed with a deadline of lull_after(`nanoseconds`). */
LULL_API int lull_monitor_wait_for(lull_monitor *monitor, bool (*holds)(void *arg), void *arg,
                                   int64_t nanoseconds) LULL_REQUIRES(monitor);

/** lull_monitor_wait_timed with a deadline that depends on guarded state. deadline_of(arg) is computed again
 * after each change, and is bound by the rules for predicates. ETIMEDOUT means that its present value has
 * passed. A null `holds` never holds. */
LULL_API int lull_monitor_wait_dynamic(lull_monitor *monitor, bool (*holds)(void *arg), void *arg,
                                       lull_time (*deadline_of)(void *arg)) LULL_REQUIRES(monitor);

/** Stays outside the monitor until `deadline`, and enters again. Never fails. Orders memory as leaving and
 * entering do. */
LULL_API void lull_monitor_sleep_until(lull_monitor *monitor, lull_time deadline) LULL_REQUIRES(monitor);

/** lull_monitor_sleep_until with a deadline of lull_after(`nanoseconds`). */
LULL_API void lull_monitor_sleep_for(lull_monitor *monitor, int64_t nanoseconds) LULL_REQUIRES(monitor);

/** Waits as lull_monitor_wait does until one of `count` guards holds, and stores the index of the first that
 * does in `*which`, unless that is null. Returns 0, or EINVAL if `count` is 0. */
LULL_API int lull_monitor_wait_any(lull_monitor *monitor, const lull_monitor_guard *guards, size_t count,
                                   size_t *which) LULL_REQUIRES(monitor);

/** lull_monitor_wait_any that returns ETIMEDOUT if no guard holds at `deadline`. */
LULL_API int lull_monitor_wait_any_timed(lull_monitor *monitor, const lull_monitor_guard *guards,
                                         size_t count, size_t *which, lull_time deadline)
    LULL_REQUIRES(monitor);

/** lull_monitor_wait_any that returns EBUSY instead of waiting. Repeating it until then is Dijkstra's guarded
 * loop. */
LULL_API int lull_monitor_wait_any_try(lull_monitor *monitor, const lull_monitor_guard *guards, size_t count,
                                       size_t *which) LULL_REQUIRES(monitor);

/* Internal. Clang's analysis does not follow clean-up functions, so it is told only that the monitor is held.
 */
LULL_ARCH_INLINE lull_monitor *lull_impl_monitor_open_scope(lull_monitor *monitor)
    LULL_IMPL_ANALYSIS(assert_capability(monitor), no_thread_safety_analysis)
{
    lull_monitor_enter(monitor);
    return monitor;
}

static inline __attribute__((unused)) void lull_impl_monitor_close_scope(lull_monitor *const *monitor)
    LULL_IMPL_ANALYSIS(no_thread_safety_analysis)
{
    lull_monitor_leave(*monitor);
}

#define LULL_IMPL_PASTE(a, b) a##b
#define LULL_IMPL_SCOPE_NAME(number) LULL_IMPL_PASTE(lull_impl_scope_, number)

/** A declaration that enters `monitor`, and leaves it when the enclosing block ends, also by return, break,
 * goto or a C++ exception, but not by longjmp. */
#define LULL_MONITOR_SCOPE(monitor)                                       \
    lull_monitor *const LULL_IMPL_SCOPE_NAME(__COUNTER__)                 \
        __attribute__((cleanup(lull_impl_monitor_close_scope), unused)) = \
            lull_impl_monitor_open_scope(monitor)

#endif
