/** @file
 * The read/write lock. A reader cannot upgrade, and may lock again only under LULL_RWLOCK_PREFER_READERS:
 * under the other policies a writer that comes in between deadlocks it. */
#ifndef LULL_LOCKS_RWLOCK_H
#define LULL_LOCKS_RWLOCK_H

#include "../base/deadline.h"

/** Who goes first when readers and writers both wait. */
typedef enum lull_rwlock_policy {
    /** The default, which starves neither side. A waiting writer stops new readers, and goes next once they
     * have left. Sleepers are woken oldest first, all readers together, and one that is woken in vain for a
     * millisecond is handed the lock. */
    LULL_RWLOCK_FAIR,
    /** Readers wait only for a writer that holds the lock, so overlapping readers can starve writers. */
    LULL_RWLOCK_PREFER_READERS,
    /** Readers wait for every writer that has asked, and writers take turns in order, so writers can starve
     * readers. */
    LULL_RWLOCK_PREFER_WRITERS
} lull_rwlock_policy;

/** Zero bytes are a free lock with LULL_RWLOCK_FAIR. It needs no destroy, and its last user may free it right
 * after unlocking. */
typedef struct LULL_IMPL_CAPABILITY("rwlock") lull_rwlock {
    uint64_t impl_state;
    uint32_t impl_policy;
} lull_rwlock;

/* Internal; rwlock.c explains the state word. */
enum {
    LULL_IMPL_RWLOCK_WRITER = 1,
    LULL_IMPL_RWLOCK_CLOSED = 2,
    LULL_IMPL_RWLOCK_WAITERS = 4,
    LULL_IMPL_RWLOCK_READER = 8
};
enum { LULL_IMPL_RWLOCK_MARK = 4 }; /* in the policy word */
LULL_API bool lull_impl_rwlock_retake(lull_rwlock *lock, uint64_t hold, uint64_t obstacles);
LULL_API int lull_impl_rwlock_read_lock_try(lull_rwlock *lock);
LULL_API int lull_impl_rwlock_read_lock(lull_rwlock *lock, lull_time deadline);
LULL_API int lull_impl_rwlock_write_lock(lull_rwlock *lock, lull_time deadline);
LULL_API void lull_impl_rwlock_read_unlock(lull_rwlock *lock);
LULL_API void lull_impl_rwlock_write_unlock(lull_rwlock *lock);

/* Adds `hold` unless a bit of `obstacles` is set. It never counts a thread that has to wait, which could
 * starve a writer or outlive that thread in a fork child. The acquire pairs with the unlocks. */
LULL_ARCH_INLINE bool lull_impl_rwlock_take(lull_rwlock *lock, uint64_t hold, uint64_t obstacles)
{
    lull_arch_prefetch_write(lock);
    uint64_t state = lull_arch_load64(&lock->impl_state, LULL_ORDER_RELAXED);
    return (state & obstacles) == 0 &&
           (LULL_IMPL_LIKELY(lull_arch_cas64(&lock->impl_state, state, state + hold, LULL_ORDER_ACQUIRE) ==
                             state) ||
            lull_impl_rwlock_retake(lock, hold, obstacles));
}

LULL_ARCH_INLINE bool lull_impl_rwlock_read_if_open(lull_rwlock *lock)
{
    return lull_impl_rwlock_take(lock, LULL_IMPL_RWLOCK_READER,
                                 LULL_IMPL_RWLOCK_WRITER | LULL_IMPL_RWLOCK_CLOSED);
}

/** Makes a free lock with this policy. Returns 0, or EINVAL for an unknown policy. Never blocks, and orders
 * no memory. */
LULL_API int lull_rwlock_init(lull_rwlock *lock, lull_rwlock_policy policy);

/** Takes a read lock if the policy admits one now. Returns 0 or EBUSY, and never blocks. On success, acquires
 * from the last write unlock. */
LULL_INLINE int lull_rwlock_read_lock_try(lull_rwlock *lock) LULL_IMPL_SHARES_ON_0(lock)
{
    return lull_impl_rwlock_read_if_open(lock) ? 0 : lull_impl_rwlock_read_lock_try(lock);
}

/** Blocks until it has a read lock, or until `deadline`. Returns 0 or ETIMEDOUT. On success, acquires from
 * the last write unlock. */
LULL_INLINE int lull_rwlock_read_lock_timed(lull_rwlock *lock, lull_time deadline) LULL_IMPL_SHARES_ON_0(lock)
{
    return lull_impl_rwlock_read_if_open(lock) ? 0 : lull_impl_rwlock_read_lock(lock, deadline);
}

/** Blocks until it has a read lock. Never fails. Acquires from the last write unlock. */
LULL_INLINE void lull_rwlock_read_lock(lull_rwlock *lock) LULL_IMPL_SHARES(lock)
{
    (void)lull_rwlock_read_lock_timed(lock, LULL_FOREVER);
}

/** Gives up a read lock; aborts if there is none. Blocks only briefly, to wake a sleeper. Releases to the
 * next writer. */
LULL_INLINE void lull_rwlock_read_unlock(lull_rwlock *lock) LULL_IMPL_UNSHARES(lock)
{
    lull_arch_prefetch_write(lock);
    uint64_t state = lull_arch_load64(&lock->impl_state, LULL_ORDER_RELAXED);
    /* Any reader but the last may leave waiters behind. */
    if (LULL_IMPL_UNLIKELY((state != LULL_IMPL_RWLOCK_READER && state / LULL_IMPL_RWLOCK_READER <= 1) ||
                           lull_arch_cas64(&lock->impl_state, state, state - LULL_IMPL_RWLOCK_READER,
                                           LULL_ORDER_RELEASE) != state))
        lull_impl_rwlock_read_unlock(lock);
}

/** Takes the write lock if nobody holds the lock. Returns 0 or EBUSY, and never blocks. On success, acquires
 * from every earlier unlock. */
LULL_INLINE int lull_rwlock_write_lock_try(lull_rwlock *lock) LULL_IMPL_ACQUIRES_ON_0(lock)
{
    const uint64_t hints = LULL_IMPL_RWLOCK_CLOSED | LULL_IMPL_RWLOCK_WAITERS;
    return lull_impl_rwlock_take(lock, LULL_IMPL_RWLOCK_WRITER, ~hints) ? 0 : EBUSY;
}

/** Blocks until it has the write lock, or until `deadline`. Returns 0; or ETIMEDOUT, having let in the
 * readers that it held up. On success, acquires from every earlier unlock. */
LULL_INLINE int lull_rwlock_write_lock_timed(lull_rwlock *lock, lull_time deadline)
    LULL_IMPL_ACQUIRES_ON_0(lock)
{
    return lull_rwlock_write_lock_try(lock) == 0 ? 0 : lull_impl_rwlock_write_lock(lock, deadline);
}

/** Blocks until it has the write lock. Never fails. Acquires from every earlier unlock. */
LULL_INLINE void lull_rwlock_write_lock(lull_rwlock *lock) LULL_IMPL_ACQUIRES(lock)
{
    (void)lull_rwlock_write_lock_timed(lock, LULL_FOREVER);
}

/** Gives up the write lock; aborts if it is not held. Blocks only briefly, to wake sleepers. Releases to
 * every later holder. */
LULL_INLINE void lull_rwlock_write_unlock(lull_rwlock *lock) LULL_IMPL_RELEASES(lock)
{
    uint64_t old = lull_arch_cas64(&lock->impl_state, LULL_IMPL_RWLOCK_WRITER, 0, LULL_ORDER_RELEASE);
    if (LULL_IMPL_UNLIKELY(old != LULL_IMPL_RWLOCK_WRITER))
        lull_impl_rwlock_write_unlock(lock);
}

/** Under LULL_CHECKED, aborts unless the calling thread holds the lock, for reading or for writing. Otherwise
 * like lull_mutex_assert_held. */
LULL_INLINE void lull_rwlock_assert_read_held(const lull_rwlock *lock) LULL_IMPL_ASSERTS_SHARED(lock)
{
    (void)lock;
}

/** lull_rwlock_assert_read_held for which a read lock is not enough. */
LULL_INLINE void lull_rwlock_assert_write_held(const lull_rwlock *lock) LULL_IMPL_ASSERTS(lock)
{
    (void)lock;
}

#endif
