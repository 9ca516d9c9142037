/* The observed calls of the mutexes, their condition variables and synch2. observed.h explains them. */
#ifndef LULL_DEBUG_OBSERVED_MUTEXES_H
#define LULL_DEBUG_OBSERVED_MUTEXES_H

#include "../locks/cond.h"
#include "../locks/pi_mutex.h"
#include "../locks/synch2.h"
#include "observer.h"

LULL_IMPL_OBSERVED int lull_impl_seen_mutex_lock_try(lull_mutex *mutex) LULL_IMPL_ACQUIRES_ON_0(mutex)
{
    uint32_t use = lull_impl_will_lock(mutex, LULL_IMPL_USE_MUTEX, 0);
    return lull_impl_did_lock(mutex, use, lull_mutex_lock_try(mutex));
}

LULL_IMPL_OBSERVED int lull_impl_seen_mutex_lock_timed(lull_mutex *mutex, lull_time deadline)
    LULL_IMPL_ACQUIRES_ON_0(mutex)
{
    uint32_t use = lull_impl_will_lock(mutex, LULL_IMPL_USE_MUTEX, deadline);
    return lull_impl_did_lock(mutex, use, lull_mutex_lock_timed(mutex, deadline));
}

LULL_IMPL_OBSERVED void lull_impl_seen_mutex_lock(lull_mutex *mutex) LULL_IMPL_ACQUIRES(mutex)
{
    uint32_t use = lull_impl_will_lock(mutex, LULL_IMPL_USE_MUTEX, LULL_FOREVER);
    lull_mutex_lock(mutex);
    (void)lull_impl_did_lock(mutex, use, 0);
}

LULL_IMPL_OBSERVED void lull_impl_seen_mutex_unlock(lull_mutex *mutex) LULL_IMPL_RELEASES(mutex)
{
    lull_impl_will_unlock(mutex, LULL_IMPL_USE_MUTEX);
    lull_impl_mutex_unlock_and_mark(mutex);
    lull_impl_did_unlock(mutex, LULL_IMPL_USE_MUTEX);
}

LULL_IMPL_OBSERVED void lull_impl_seen_mutex_assert_held(const lull_mutex *mutex) LULL_IMPL_ASSERTS(mutex)
{
    lull_impl_assert(mutex, LULL_IMPL_USE_MUTEX);
}

LULL_IMPL_OBSERVED void lull_impl_seen_cond_wait(lull_cond *cond, lull_mutex *mutex) LULL_REQUIRES(mutex)
{
    LULL_IMPL_LEND(mutex, LULL_IMPL_USE_MUTEX);
    lull_cond_wait(cond, mutex);
}

LULL_IMPL_OBSERVED int lull_impl_seen_cond_wait_timed(lull_cond *cond, lull_mutex *mutex, lull_time deadline)
    LULL_REQUIRES(mutex)
{
    LULL_IMPL_LEND(mutex, LULL_IMPL_USE_MUTEX);
    return lull_cond_wait_timed(cond, mutex, deadline);
}

LULL_IMPL_OBSERVED int lull_impl_seen_pi_mutex_lock_try(lull_pi_mutex *mutex) LULL_IMPL_ACQUIRES_ON_0(mutex)
{
    uint32_t use = lull_impl_will_lock(mutex, LULL_IMPL_USE_PI_MUTEX, 0);
    return lull_impl_did_lock(mutex, use, lull_pi_mutex_lock_try(mutex));
}

LULL_IMPL_OBSERVED int lull_impl_seen_pi_mutex_lock_timed(lull_pi_mutex *mutex, lull_time deadline)
    LULL_IMPL_ACQUIRES_ON_0(mutex)
{
    uint32_t use =
        lull_impl_will_lock(mutex, LULL_IMPL_USE_PI_MUTEX, 0); /* it answers a deadlock with EDEADLK */
    return lull_impl_did_lock(mutex, use, lull_pi_mutex_lock_timed(mutex, deadline));
}

LULL_IMPL_OBSERVED void lull_impl_seen_pi_mutex_lock(lull_pi_mutex *mutex) LULL_IMPL_ACQUIRES(mutex)
{
    uint32_t use = lull_impl_will_lock(mutex, LULL_IMPL_USE_PI_MUTEX, LULL_FOREVER);
    lull_pi_mutex_lock(mutex);
    (void)lull_impl_did_lock(mutex, use, 0);
}

LULL_IMPL_OBSERVED void lull_impl_seen_pi_mutex_unlock(lull_pi_mutex *mutex) LULL_IMPL_RELEASES(mutex)
{
    lull_impl_will_unlock(mutex, LULL_IMPL_USE_PI_MUTEX);
    lull_impl_pi_mutex_unlock_and_mark(mutex);
    lull_impl_did_unlock(mutex, LULL_IMPL_USE_PI_MUTEX);
}

LULL_IMPL_OBSERVED void lull_impl_seen_pi_mutex_assert_held(const lull_pi_mutex *mutex)
    LULL_IMPL_ASSERTS(mutex)
{
    lull_impl_assert(mutex, LULL_IMPL_USE_PI_MUTEX);
}

LULL_IMPL_OBSERVED void lull_impl_seen_pi_cond_wait(lull_pi_cond *cond, lull_pi_mutex *mutex)
    LULL_REQUIRES(mutex)
{
    LULL_IMPL_LEND(mutex, LULL_IMPL_USE_PI_MUTEX);
    lull_pi_cond_wait(cond, mutex);
}

LULL_IMPL_OBSERVED int lull_impl_seen_pi_cond_wait_timed(lull_pi_cond *cond, lull_pi_mutex *mutex,
                                                         lull_time deadline) LULL_REQUIRES(mutex)
{
    LULL_IMPL_LEND(mutex, LULL_IMPL_USE_PI_MUTEX);
    return lull_pi_cond_wait_timed(cond, mutex, deadline);
}

LULL_IMPL_OBSERVED int lull_impl_seen_synch2_enter_try(lull_synch2 *synch, int side)
    LULL_IMPL_ACQUIRES_ON_0(synch)
{
    uint32_t use = lull_impl_will_lock(synch, LULL_IMPL_USE_SYNCH2, 0);
    return lull_impl_did_lock(synch, use, lull_synch2_enter_try(synch, side));
}

LULL_IMPL_OBSERVED int lull_impl_seen_synch2_enter_timed(lull_synch2 *synch, int side, lull_time deadline)
    LULL_IMPL_ACQUIRES_ON_0(synch)
{
    uint32_t use = lull_impl_will_lock(synch, LULL_IMPL_USE_SYNCH2, deadline);
    return lull_impl_did_lock(synch, use, lull_synch2_enter_timed(synch, side, deadline));
}

LULL_IMPL_OBSERVED void lull_impl_seen_synch2_enter(lull_synch2 *synch, int side) LULL_IMPL_ACQUIRES(synch)
{
    uint32_t use = lull_impl_will_lock(synch, LULL_IMPL_USE_SYNCH2, LULL_FOREVER);
    lull_synch2_enter(synch, side);
    (void)lull_impl_did_lock(synch, use, 0);
}

LULL_IMPL_OBSERVED void lull_impl_seen_synch2_leave(lull_synch2 *synch, int side) LULL_IMPL_RELEASES(synch)
{
    lull_impl_will_unlock(synch, LULL_IMPL_USE_SYNCH2);
    lull_synch2_leave(synch, side);
    lull_impl_did_unlock(synch, LULL_IMPL_USE_SYNCH2);
}

#define lull_mutex_lock_try lull_impl_seen_mutex_lock_try
#define lull_impl_seen_mutex_lock_try(...) lull_impl_seen_mutex_lock_try((LULL_IMPL_HERE, __VA_ARGS__))
#define lull_mutex_lock_timed lull_impl_seen_mutex_lock_timed
#define lull_impl_seen_mutex_lock_timed(first, ...) \
    lull_impl_seen_mutex_lock_timed(LULL_IMPL_HERE_AND(first), __VA_ARGS__)
#define lull_mutex_lock lull_impl_seen_mutex_lock
#define lull_impl_seen_mutex_lock(...) lull_impl_seen_mutex_lock((LULL_IMPL_HERE, __VA_ARGS__))
#define lull_mutex_unlock lull_impl_seen_mutex_unlock
#define lull_impl_seen_mutex_unlock(...) lull_impl_seen_mutex_unlock((LULL_IMPL_HERE, __VA_ARGS__))
#define lull_mutex_assert_held lull_impl_seen_mutex_assert_held
#define lull_impl_seen_mutex_assert_held(...) lull_impl_seen_mutex_assert_held((LULL_IMPL_HERE, __VA_ARGS__))
#define lull_cond_wait lull_impl_seen_cond_wait
#define lull_impl_seen_cond_wait(first, ...) lull_impl_seen_cond_wait(LULL_IMPL_HERE_AND(first), __VA_ARGS__)
#define lull_cond_wait_timed lull_impl_seen_cond_wait_timed
#define lull_impl_seen_cond_wait_timed(first, ...) \
    lull_impl_seen_cond_wait_timed(LULL_IMPL_HERE_AND(first), __VA_ARGS__)
#define lull_pi_mutex_lock_try lull_impl_seen_pi_mutex_lock_try
#define lull_impl_seen_pi_mutex_lock_try(...) lull_impl_seen_pi_mutex_lock_try((LULL_IMPL_HERE, __VA_ARGS__))
#define lull_pi_mutex_lock_timed lull_impl_seen_pi_mutex_lock_timed
#define lull_impl_seen_pi_mutex_lock_timed(first, ...) \
    lull_impl_seen_pi_mutex_lock_timed(LULL_IMPL_HERE_AND(first), __VA_ARGS__)
#define lull_pi_mutex_lock lull_impl_seen_pi_mutex_lock
#define lull_impl_seen_pi_mutex_lock(...) lull_impl_seen_pi_mutex_lock((LULL_IMPL_HERE, __VA_ARGS__))
#define lull_pi_mutex_unlock lull_impl_seen_pi_mutex_unlock
#define lull_impl_seen_pi_mutex_unlock(...) lull_impl_seen_pi_mutex_unlock((LULL_IMPL_HERE, __VA_ARGS__))
#define lull_pi_mutex_assert_held lull_impl_seen_pi_mutex_assert_held
#define lull_impl_seen_pi_mutex_assert_held(...) \
    lull_impl_seen_pi_mutex_assert_held((LULL_IMPL_HERE, __VA_ARGS__))
#define lull_pi_cond_wait lull_impl_seen_pi_cond_wait
#define lull_impl_seen_pi_cond_wait(first, ...) \
    lull_impl_seen_pi_cond_wait(LULL_IMPL_HERE_AND(first), __VA_ARGS__)
#define lull_pi_cond_wait_timed lull_impl_seen_pi_cond_wait_timed
#define lull_impl_seen_pi_cond_wait_timed(first, ...) \
    lull_impl_seen_pi_cond_wait_timed(LULL_IMPL_HERE_AND(first), __VA_ARGS__)
#define lull_synch2_enter_try lull_impl_seen_synch2_enter_try
#define lull_impl_seen_synch2_enter_try(first, ...) \
    lull_impl_seen_synch2_enter_try(LULL_IMPL_HERE_AND(first), __VA_ARGS__)
#define lull_synch2_enter_timed lull_impl_seen_synch2_enter_timed
#define lull_impl_seen_synch2_enter_timed(first, ...) \
    lull_impl_seen_synch2_enter_timed(LULL_IMPL_HERE_AND(first), __VA_ARGS__)
#define lull_synch2_enter lull_impl_seen_synch2_enter
#define lull_impl_seen_synch2_enter(first, ...) \
    lull_impl_seen_synch2_enter(LULL_IMPL_HERE_AND(first), __VA_ARGS__)
#define lull_synch2_leave lull_impl_seen_synch2_leave
#define lull_impl_seen_synch2_leave(first, ...) \
    lull_impl_seen_synch2_leave(LULL_IMPL_HERE_AND(first), __VA_ARGS__)

#endif
