/* Describing lull's locks to ThreadSanitizer as mutexes. These calls must be made from instrumented code, or
 * the reports would lack the caller. Not API.
 *
 * Between a "pre" and its "post" the sanitizer ignores the thread, so that the lock's own atomics order no
 * more than the lock does. A "divert" ends that early. */
#ifndef LULL_DEBUG_TSAN_H
#define LULL_DEBUG_TSAN_H

#include "check.h"

#include <sanitizer/tsan_interface.h>

#define LULL_IMPL_TSAN(call) (void)(call)
#define LULL_IMPL_TSAN_CALLBACKS lull_impl_tsan_forget, lull_impl_tsan_report_relock

static inline unsigned lull_impl_tsan_flags(uint32_t use)
{
    return (use & LULL_IMPL_USE_SHARED ? __tsan_mutex_read_lock : 0U) |
           (use & LULL_IMPL_USE_MAY_HANG ? 0U : __tsan_mutex_try_lock);
}

/* A monitor runs the program's predicates, and a cancellation orders memory. An instrumented library needs to
 * see its own atomics. */
static inline bool lull_impl_tsan_must_watch(uint32_t use)
{
    return (use & LULL_IMPL_USE_KIND) == LULL_IMPL_USE_MONITOR || (use & LULL_IMPL_USE_HAS_TOKEN) ||
           !lull_impl_check_is_uninstrumented();
}

static inline void lull_impl_tsan_will_lock(void *lock, uint32_t use)
{
    __tsan_mutex_pre_lock(lock, lull_impl_tsan_flags(use));
    if (lull_impl_tsan_must_watch(use))
        __tsan_mutex_pre_divert(lock, 0);
}

static inline void lull_impl_tsan_did_lock(void *lock, uint32_t use, bool is_taken)
{
    if (lull_impl_tsan_must_watch(use))
        __tsan_mutex_post_divert(lock, 0);
    __tsan_mutex_post_lock(lock, lull_impl_tsan_flags(use) | (is_taken ? 0U : __tsan_mutex_try_lock_failed),
                           0);
}

static inline void lull_impl_tsan_will_unlock(void *lock, uint32_t use)
{
    (void)__tsan_mutex_pre_unlock(lock, lull_impl_tsan_flags(use | LULL_IMPL_USE_MAY_HANG));
    if (lull_impl_tsan_must_watch(use))
        __tsan_mutex_post_unlock(lock, 0);
}

static inline void lull_impl_tsan_did_unlock(void *lock, uint32_t use)
{
    if (!lull_impl_tsan_must_watch(use))
        __tsan_mutex_post_unlock(lock, 0);
}

static inline void lull_impl_tsan_will_wait(void *lock)
{
    (void)__tsan_mutex_pre_unlock(lock, 0);
    __tsan_mutex_post_unlock(lock, 0);
}

static inline void lull_impl_tsan_did_wait(void *lock)
{
    __tsan_mutex_pre_lock(lock, 0);
    __tsan_mutex_post_lock(lock, 0, 0);
}

static inline void lull_impl_tsan_forget(void *lock)
{
    __tsan_mutex_destroy(lock, 0);
}

/* The sanitizer lets a thread lock its own mutex again, so this takes it as if on another. */
static inline void lull_impl_tsan_report_relock(void *lock)
{
    void *own = __tsan_get_current_fiber();
    __tsan_switch_to_fiber(__tsan_create_fiber(0), 0);
    __tsan_mutex_pre_lock(lock, 0);
    __tsan_mutex_post_lock(lock, 0, 0);
    __tsan_switch_to_fiber(own, 0);
}

#endif
