/** @file
 * The mutex: not recursive, private to one process, and with no record of its owner.
 *
 * A running thread may take a free mutex ahead of sleepers, which are woken oldest first. A sleeper that is
 * woken in vain for a millisecond is then handed the mutex directly, so nobody starves. */
#ifndef LULL_LOCKS_MUTEX_H
#define LULL_LOCKS_MUTEX_H

#include "../base/deadline.h"

/** Zero bytes are a free mutex. It needs no destroy, and its last user may free it right after unlocking. */
typedef struct LULL_IMPL_CAPABILITY("mutex") lull_mutex {
    uint32_t impl_state;
} lull_mutex;

/* Internal; mutex.c explains the state word. */
enum { LULL_IMPL_MUTEX_FREE, LULL_IMPL_MUTEX_HELD, LULL_IMPL_MUTEX_CONTENDED, LULL_IMPL_MUTEX_MARKED = 4 };
LULL_API int lull_impl_mutex_lock(lull_mutex *mutex, lull_time deadline);
LULL_API void lull_impl_mutex_unlock(lull_mutex *mutex);
LULL_API void lull_impl_mutex_unlock_and_mark(lull_mutex *mutex);

LULL_ARCH_INLINE bool lull_impl_mutex_claim(lull_mutex *mutex, uint32_t claim)
{
    uint32_t old = lull_arch_cas32(&mutex->impl_state, LULL_IMPL_MUTEX_FREE, claim, LULL_ORDER_ACQUIRE);
    return LULL_IMPL_LIKELY(old == LULL_IMPL_MUTEX_FREE) ||
           (old == LULL_IMPL_MUTEX_MARKED &&
            lull_arch_cas32(&mutex->impl_state, old, claim, LULL_ORDER_ACQUIRE) == old);
}

LULL_ARCH_INLINE bool lull_impl_mutex_unlock_uncontended(lull_mutex *mutex)
{
    return lull_arch_cas32(&mutex->impl_state, LULL_IMPL_MUTEX_HELD, LULL_IMPL_MUTEX_FREE,
                           LULL_ORDER_RELEASE) == LULL_IMPL_MUTEX_HELD;
}

/** Takes the mutex if it is free. Returns 0 or EBUSY, and never blocks. On success, acquires from the last
 * lull_mutex_unlock. */
LULL_INLINE int lull_mutex_lock_try(lull_mutex *mutex) LULL_IMPL_ACQUIRES_ON_0(mutex)
{
    return lull_impl_mutex_claim(mutex, LULL_IMPL_MUTEX_HELD) ? 0 : EBUSY;
}

/** Blocks until it has the mutex, or until `deadline`. Returns 0 or ETIMEDOUT. On success, acquires from the
 * last lull_mutex_unlock. */
LULL_INLINE int lull_mutex_lock_timed(lull_mutex *mutex, lull_time deadline) LULL_IMPL_ACQUIRES_ON_0(mutex)
{
    uint32_t old =
        lull_arch_cas32(&mutex->impl_state, LULL_IMPL_MUTEX_FREE, LULL_IMPL_MUTEX_HELD, LULL_ORDER_ACQUIRE);
    return LULL_IMPL_LIKELY(old == LULL_IMPL_MUTEX_FREE) ? 0 : lull_impl_mutex_lock(mutex, deadline);
}

/** Blocks until it has the mutex. Never fails. Acquires from the last lull_mutex_unlock. */
LULL_INLINE void lull_mutex_lock(lull_mutex *mutex) LULL_IMPL_ACQUIRES(mutex)
{
    (void)lull_mutex_lock_timed(mutex, LULL_FOREVER);
}

/** Gives up the mutex, which the caller must hold; aborts if it is free. Blocks only briefly, to wake a
 * sleeper. Releases to the next thread that takes it. */
LULL_INLINE void lull_mutex_unlock(lull_mutex *mutex) LULL_IMPL_RELEASES(mutex)
{
    if (LULL_IMPL_UNLIKELY(!lull_impl_mutex_unlock_uncontended(mutex)))
        lull_impl_mutex_unlock(mutex);
}

/** Returns whether some thread held the mutex just now. Never blocks or fails, and orders no memory. */
LULL_INLINE bool lull_mutex_is_locked(const lull_mutex *mutex)
{
    return lull_arch_load32(&mutex->impl_state, LULL_ORDER_RELAXED) % LULL_IMPL_MUTEX_MARKED != 0;
}

/** Under LULL_CHECKED, aborts unless the calling thread holds the mutex. Otherwise it compiles to nothing,
 * but tells Clang's -Wthread-safety that the mutex is held. Orders no memory. */
LULL_INLINE void lull_mutex_assert_held(const lull_mutex *mutex) LULL_IMPL_ASSERTS(mutex)
{
    (void)mutex;
}

#endif
