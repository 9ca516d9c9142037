/** @file
 * The priority-inheriting mutex, and its condition variable.
 *
 * While a thread sleeps on this mutex, the kernel runs the owner at that thread's priority if it is higher.
 * So a thread of middle priority cannot hold up an urgent one by keeping the owner from its CPU. Sleepers get
 * the mutex in order of priority, so an urgent thread may starve the others.
 *
 * It is not recursive, it is private to one process, and only its owner may unlock it. In a fork child, the
 * thread that forked is the owner. The kernel's wait cannot be cancelled, so the lock calls do not take
 * lull_until; the condition variable's wait does. */
#ifndef LULL_LOCKS_PI_MUTEX_H
#define LULL_LOCKS_PI_MUTEX_H

#include "../base/deadline.h"

/** Zero bytes are a free mutex. It needs no destroy, and its last user may free it right after unlocking. */
typedef struct LULL_IMPL_CAPABILITY("mutex") lull_pi_mutex {
    uint64_t impl_state;
} lull_pi_mutex;

/** Zero bytes are ready for use. It needs no destroy, and may be freed once its waits have returned. */
typedef struct lull_pi_cond {
    uint32_t impl_signals;
    uint32_t impl_waiters;
} lull_pi_cond;

/* Internal. */
LULL_API void lull_impl_pi_mutex_unlock_and_mark(lull_pi_mutex *mutex);

/** Blocks until it has the mutex. Aborts if it never could: the owner is the caller, or waits for the caller
 * through such mutexes, or has exited and no other thread has its id. Acquires from the last
 * lull_pi_mutex_unlock. */
LULL_API void lull_pi_mutex_lock(lull_pi_mutex *mutex) LULL_IMPL_ACQUIRES(mutex);

/** lull_pi_mutex_lock that returns 0; ETIMEDOUT at `deadline`; EDEADLK instead of aborting for a deadlock; or
 * EINVAL if `deadline` came from lull_until. */
LULL_API int lull_pi_mutex_lock_timed(lull_pi_mutex *mutex, lull_time deadline)
    LULL_IMPL_ACQUIRES_ON_0(mutex);

/** Takes the mutex if it is free. Returns 0 or EBUSY, and never blocks. On success, acquires from the last
 * lull_pi_mutex_unlock. */
LULL_API int lull_pi_mutex_lock_try(lull_pi_mutex *mutex) LULL_IMPL_ACQUIRES_ON_0(mutex);

/** Gives up the mutex, and aborts unless the caller holds it. Never blocks. Releases to the next thread that
 * takes it. */
LULL_API void lull_pi_mutex_unlock(lull_pi_mutex *mutex) LULL_IMPL_RELEASES(mutex);

/** lull_mutex_assert_held for this kind of mutex. */
LULL_INLINE void lull_pi_mutex_assert_held(const lull_pi_mutex *mutex) LULL_IMPL_ASSERTS(mutex)
{
    (void)mutex;
}

/** Unlocks `mutex` and blocks, as one step, until signalled or until `deadline`; then locks it again. Returns
 * 0, which may be spurious, or ETIMEDOUT having used up no signal. Aborts unless the caller holds the mutex.
 * Orders memory as that unlock and lock do. */
LULL_API int lull_pi_cond_wait_timed(lull_pi_cond *cond, lull_pi_mutex *mutex, lull_time deadline)
    LULL_REQUIRES(mutex);

/** lull_pi_cond_wait_timed with no deadline. */
LULL_INLINE void lull_pi_cond_wait(lull_pi_cond *cond, lull_pi_mutex *mutex) LULL_REQUIRES(mutex)
{
    (void)lull_pi_cond_wait_timed(cond, mutex, LULL_FOREVER);
}

/** Wakes the waiter of highest priority, and among equals the oldest, if there is one; otherwise it is one
 * load. The caller need not hold the mutex. Never blocks or fails. Orders no memory: the mutex does that. */
LULL_API void lull_pi_cond_signal(lull_pi_cond *cond);

/** Wakes every waiter. Otherwise like lull_pi_cond_signal. */
LULL_API void lull_pi_cond_broadcast(lull_pi_cond *cond);

#endif
