/* The observed calls of the two read/write locks. observed.h explains them. */
#ifndef LULL_DEBUG_OBSERVED_RWLOCKS_H
#define LULL_DEBUG_OBSERVED_RWLOCKS_H

#include "../locks/read_mostly.h"
#include "observer.h"

enum {
    LULL_IMPL_USE_RWLOCK_READ = LULL_IMPL_USE_RWLOCK | LULL_IMPL_USE_SHARED,
    LULL_IMPL_USE_READ_MOSTLY_READ = LULL_IMPL_USE_READ_MOSTLY | LULL_IMPL_USE_SHARED
};

LULL_IMPL_OBSERVED int lull_impl_seen_rwlock_read_lock_try(lull_rwlock *lock) LULL_IMPL_SHARES_ON_0(lock)
{
    uint32_t use = lull_impl_will_lock(lock, LULL_IMPL_USE_RWLOCK_READ, 0);
    return lull_impl_did_lock(lock, use, lull_rwlock_read_lock_try(lock));
}

LULL_IMPL_OBSERVED int lull_impl_seen_rwlock_read_lock_timed(lull_rwlock *lock, lull_time deadline)
    LULL_IMPL_SHARES_ON_0(lock)
{
    uint32_t use = lull_impl_will_lock(lock, LULL_IMPL_USE_RWLOCK_READ, deadline);
    return lull_impl_did_lock(lock, use, lull_rwlock_read_lock_timed(lock, deadline));
}

LULL_IMPL_OBSERVED void lull_impl_seen_rwlock_read_lock(lull_rwlock *lock) LULL_IMPL_SHARES(lock)
{
    uint32_t use = lull_impl_will_lock(lock, LULL_IMPL_USE_RWLOCK_READ, LULL_FOREVER);
    lull_rwlock_read_lock(lock);
    (void)lull_impl_did_lock(lock, use, 0);
}

LULL_IMPL_OBSERVED void lull_impl_seen_rwlock_read_unlock(lull_rwlock *lock) LULL_IMPL_UNSHARES(lock)
{
    lull_impl_will_unlock(lock, LULL_IMPL_USE_RWLOCK_READ);
    lull_rwlock_read_unlock(lock);
    lull_impl_did_unlock(lock, LULL_IMPL_USE_RWLOCK_READ);
}

LULL_IMPL_OBSERVED int lull_impl_seen_rwlock_write_lock_try(lull_rwlock *lock) LULL_IMPL_ACQUIRES_ON_0(lock)
{
    uint32_t use = lull_impl_will_lock(lock, LULL_IMPL_USE_RWLOCK, 0);
    return lull_impl_did_lock(lock, use, lull_rwlock_write_lock_try(lock));
}

LULL_IMPL_OBSERVED int lull_impl_seen_rwlock_write_lock_timed(lull_rwlock *lock, lull_time deadline)
    LULL_IMPL_ACQUIRES_ON_0(lock)
{
    uint32_t use = lull_impl_will_lock(lock, LULL_IMPL_USE_RWLOCK, deadline);
    return lull_impl_did_lock(lock, use, lull_rwlock_write_lock_timed(lock, deadline));
}

LULL_IMPL_OBSERVED void lull_impl_seen_rwlock_write_lock(lull_rwlock *lock) LULL_IMPL_ACQUIRES(lock)
{
    uint32_t use = lull_impl_will_lock(lock, LULL_IMPL_USE_RWLOCK, LULL_FOREVER);
    lull_rwlock_write_lock(lock);
    (void)lull_impl_did_lock(lock, use, 0);
}

LULL_IMPL_OBSERVED void lull_impl_seen_rwlock_write_unlock(lull_rwlock *lock) LULL_IMPL_RELEASES(lock)
{
    lull_impl_will_unlock(lock, LULL_IMPL_USE_RWLOCK);
    lull_rwlock_write_unlock(lock);
    lull_impl_did_unlock(lock, LULL_IMPL_USE_RWLOCK);
}

LULL_IMPL_OBSERVED void lull_impl_seen_rwlock_assert_read_held(const lull_rwlock *lock)
    LULL_IMPL_ASSERTS_SHARED(lock)
{
    lull_impl_assert(lock, LULL_IMPL_USE_RWLOCK_READ);
}

LULL_IMPL_OBSERVED void lull_impl_seen_rwlock_assert_write_held(const lull_rwlock *lock)
    LULL_IMPL_ASSERTS(lock)
{
    lull_impl_assert(lock, LULL_IMPL_USE_RWLOCK);
}

LULL_IMPL_OBSERVED int lull_impl_seen_read_mostly_read_lock_try(lull_read_mostly *lock)
    LULL_IMPL_SHARES_ON_0(lock)
{
    uint32_t use = lull_impl_will_lock(lock, LULL_IMPL_USE_READ_MOSTLY_READ, 0);
    return lull_impl_did_lock(lock, use, lull_read_mostly_read_lock_try(lock));
}

LULL_IMPL_OBSERVED int lull_impl_seen_read_mostly_read_lock_timed(lull_read_mostly *lock, lull_time deadline)
    LULL_IMPL_SHARES_ON_0(lock)
{
    uint32_t use = lull_impl_will_lock(lock, LULL_IMPL_USE_READ_MOSTLY_READ, deadline);
    return lull_impl_did_lock(lock, use, lull_read_mostly_read_lock_timed(lock, deadline));
}

LULL_IMPL_OBSERVED void lull_impl_seen_read_mostly_read_lock(lull_read_mostly *lock) LULL_IMPL_SHARES(lock)
{
    uint32_t use = lull_impl_will_lock(lock, LULL_IMPL_USE_READ_MOSTLY_READ, LULL_FOREVER);
    lull_read_mostly_read_lock(lock);
    (void)lull_impl_did_lock(lock, use, 0);
}

LULL_IMPL_OBSERVED void lull_impl_seen_read_mostly_read_unlock(lull_read_mostly *lock)
    LULL_IMPL_UNSHARES(lock)
{
    lull_impl_will_unlock(lock, LULL_IMPL_USE_READ_MOSTLY_READ);
    lull_read_mostly_read_unlock(lock);
    lull_impl_did_unlock(lock, LULL_IMPL_USE_READ_MOSTLY_READ);
}

LULL_IMPL_OBSERVED int lull_impl_seen_read_mostly_write_lock_try(lull_read_mostly *lock)
    LULL_IMPL_ACQUIRES_ON_0(lock)
{
    uint32_t use = lull_impl_will_lock(lock, LULL_IMPL_USE_READ_MOSTLY, 0);
    return lull_impl_did_lock(lock, use, lull_read_mostly_write_lock_try(lock));
}

LULL_IMPL_OBSERVED int lull_impl_seen_read_mostly_write_lock_timed(lull_read_mostly *lock, lull_time deadline)
    LULL_IMPL_ACQUIRES_ON_0(lock)
{
    uint32_t use = lull_impl_will_lock(lock, LULL_IMPL_USE_READ_MOSTLY, deadline);
    return lull_impl_did_lock(lock, use, lull_read_mostly_write_lock_timed(lock, deadline));
}

LULL_IMPL_OBSERVED void lull_impl_seen_read_mostly_write_lock(lull_read_mostly *lock) LULL_IMPL_ACQUIRES(lock)
{
    uint32_t use = lull_impl_will_lock(lock, LULL_IMPL_USE_READ_MOSTLY, LULL_FOREVER);
    lull_read_mostly_write_lock(lock);
    (void)lull_impl_did_lock(lock, use, 0);
}

LULL_IMPL_OBSERVED void lull_impl_seen_read_mostly_write_unlock(lull_read_mostly *lock)
    LULL_IMPL_RELEASES(lock)
{
    lull_impl_will_unlock(lock, LULL_IMPL_USE_READ_MOSTLY);
    lull_read_mostly_write_unlock(lock);
    lull_impl_did_unlock(lock, LULL_IMPL_USE_READ_MOSTLY);
}

LULL_IMPL_OBSERVED void lull_impl_seen_read_mostly_assert_read_held(const lull_read_mostly *lock)
    LULL_IMPL_ASSERTS_SHARED(lock)
{
    lull_impl_assert(lock, LULL_IMPL_USE_READ_MOSTLY_READ);
}

LULL_IMPL_OBSERVED void lull_impl_seen_read_mostly_assert_write_held(const lull_read_mostly *lock)
    LULL_IMPL_ASSERTS(lock)
{
    lull_impl_assert(lock, LULL_IMPL_USE_READ_MOSTLY);
}

#define lull_rwlock_read_lock_try lull_impl_seen_rwlock_read_lock_try
#define lull_impl_seen_rwlock_read_lock_try(...) \
    lull_impl_seen_rwlock_read_lock_try((LULL_IMPL_HERE, __VA_ARGS__))
#define lull_rwlock_read_lock_timed lull_impl_seen_rwlock_read_lock_timed
#define lull_impl_seen_rwlock_read_lock_timed(first, ...) \
    lull_impl_seen_rwlock_read_lock_timed(LULL_IMPL_HERE_AND(first), __VA_ARGS__)
#define lull_rwlock_read_lock lull_impl_seen_rwlock_read_lock
#define lull_impl_seen_rwlock_read_lock(...) lull_impl_seen_rwlock_read_lock((LULL_IMPL_HERE, __VA_ARGS__))
#define lull_rwlock_read_unlock lull_impl_seen_rwlock_read_unlock
#define lull_impl_seen_rwlock_read_unlock(...) \
    lull_impl_seen_rwlock_read_unlock((LULL_IMPL_HERE, __VA_ARGS__))
#define lull_rwlock_write_lock_try lull_impl_seen_rwlock_write_lock_try
#define lull_impl_seen_rwlock_write_lock_try(...) \
    lull_impl_seen_rwlock_write_lock_try((LULL_IMPL_HERE, __VA_ARGS__))
#define lull_rwlock_write_lock_timed lull_impl_seen_rwlock_write_lock_timed
#define lull_impl_seen_rwlock_write_lock_timed(first, ...) \
    lull_impl_seen_rwlock_write_lock_timed(LULL_IMPL_HERE_AND(first), __VA_ARGS__)
#define lull_rwlock_write_lock lull_impl_seen_rwlock_write_lock
#define lull_impl_seen_rwlock_write_lock(...) lull_impl_seen_rwlock_write_lock((LULL_IMPL_HERE, __VA_ARGS__))
#define lull_rwlock_write_unlock lull_impl_seen_rwlock_write_unlock
#define lull_impl_seen_rwlock_write_unlock(...) \
    lull_impl_seen_rwlock_write_unlock((LULL_IMPL_HERE, __VA_ARGS__))
#define lull_rwlock_assert_read_held lull_impl_seen_rwlock_assert_read_held
#define lull_impl_seen_rwlock_assert_read_held(...) \
    lull_impl_seen_rwlock_assert_read_held((LULL_IMPL_HERE, __VA_ARGS__))
#define lull_rwlock_assert_write_held lull_impl_seen_rwlock_assert_write_held
#define lull_impl_seen_rwlock_assert_write_held(...) \
    lull_impl_seen_rwlock_assert_write_held((LULL_IMPL_HERE, __VA_ARGS__))
#define lull_read_mostly_read_lock_try lull_impl_seen_read_mostly_read_lock_try
#define lull_impl_seen_read_mostly_read_lock_try(...) \
    lull_impl_seen_read_mostly_read_lock_try((LULL_IMPL_HERE, __VA_ARGS__))
#define lull_read_mostly_read_lock_timed lull_impl_seen_read_mostly_read_lock_timed
#define lull_impl_seen_read_mostly_read_lock_timed(first, ...) \
    lull_impl_seen_read_mostly_read_lock_timed(LULL_IMPL_HERE_AND(first), __VA_ARGS__)
#define lull_read_mostly_read_lock lull_impl_seen_read_mostly_read_lock
#define lull_impl_seen_read_mostly_read_lock(...) \
    lull_impl_seen_read_mostly_read_lock((LULL_IMPL_HERE, __VA_ARGS__))
#define lull_read_mostly_read_unlock lull_impl_seen_read_mostly_read_unlock
#define lull_impl_seen_read_mostly_read_unlock(...) \
    lull_impl_seen_read_mostly_read_unlock((LULL_IMPL_HERE, __VA_ARGS__))
#define lull_read_mostly_write_lock_try lull_impl_seen_read_mostly_write_lock_try
#define lull_impl_seen_read_mostly_write_lock_try(...) \
    lull_impl_seen_read_mostly_write_lock_try((LULL_IMPL_HERE, __VA_ARGS__))
#define lull_read_mostly_write_lock_timed lull_impl_seen_read_mostly_write_lock_timed
#define lull_impl_seen_read_mostly_write_lock_timed(first, ...) \
    lull_impl_seen_read_mostly_write_lock_timed(LULL_IMPL_HERE_AND(first), __VA_ARGS__)
#define lull_read_mostly_write_lock lull_impl_seen_read_mostly_write_lock
#define lull_impl_seen_read_mostly_write_lock(...) \
    lull_impl_seen_read_mostly_write_lock((LULL_IMPL_HERE, __VA_ARGS__))
#define lull_read_mostly_write_unlock lull_impl_seen_read_mostly_write_unlock
#define lull_impl_seen_read_mostly_write_unlock(...) \
    lull_impl_seen_read_mostly_write_unlock((LULL_IMPL_HERE, __VA_ARGS__))
#define lull_read_mostly_assert_read_held lull_impl_seen_read_mostly_assert_read_held
#define lull_impl_seen_read_mostly_assert_read_held(...) \
    lull_impl_seen_read_mostly_assert_read_held((LULL_IMPL_HERE, __VA_ARGS__))
#define lull_read_mostly_assert_write_held lull_impl_seen_read_mostly_assert_write_held
#define lull_impl_seen_read_mostly_assert_write_held(...) \
    lull_impl_seen_read_mostly_assert_write_held((LULL_IMPL_HERE, __VA_ARGS__))

#endif
