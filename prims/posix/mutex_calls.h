/* pthread_mutex_t and pthread cancellation as a foreign lock. Internal. It is inline because liblull itself
 * refers to no pthread symbol. */
#ifndef LULL_POSIX_MUTEX_CALLS_H
#define LULL_POSIX_MUTEX_CALLS_H

#include "../locks/foreign_lock.h"

#include <pthread.h>

static inline int lull_impl_pthread_unlock(void *mutex)
{
    return pthread_mutex_unlock((pthread_mutex_t *)mutex);
}

static inline int lull_impl_pthread_lock(void *mutex)
{
    return pthread_mutex_lock((pthread_mutex_t *)mutex);
}

/* glibc's trylock writes even to a held mutex, so look first. Its static initialisers fix where both fields
 * are. */
static inline int lull_impl_pthread_try_lock(void *mutex)
{
#ifdef __GLIBC__
    if (__atomic_load_n(&((pthread_mutex_t *)mutex)->__data.__lock, __ATOMIC_RELAXED) != 0)
        return EBUSY;
#endif
    return pthread_mutex_trylock((pthread_mutex_t *)mutex);
}

/* Robust mutexes have states that a passing owner would disturb, and the priority protocols must see each
 * waiter. */
static inline bool lull_impl_pthread_is_plain(void *mutex)
{
#ifdef __GLIBC__
    enum { ROBUST = 16, INHERIT = 32, CEILING = 64 };
    return (__atomic_load_n(&((pthread_mutex_t *)mutex)->__data.__kind, __ATOMIC_RELAXED) &
            (ROBUST | INHERIT | CEILING)) == 0;
#else /* musl keeps the type in the first word */
    enum { ROBUST = 4, INHERIT = 8 };
    return (__atomic_load_n((int *)mutex, __ATOMIC_RELAXED) & (ROBUST | INHERIT)) == 0;
#endif
}

/* A raw futex wait can only be cancelled asynchronously. The window is a function of its own because
 * unwinding may start at any of its instructions, and only a call in the function that holds a clean-up
 * handler is sure to run it. */
__attribute__((noinline, unused)) static void lull_impl_pthread_cancellable(void (*block)(void *wait),
                                                                            void *wait)
{
    int type;
    (void)pthread_setcanceltype(PTHREAD_CANCEL_ASYNCHRONOUS,
                                &type); // NOLINT(cert-pos47-c): `block` is written for it
    block(wait);
    (void)pthread_setcanceltype(type, &type);
}

static inline void lull_impl_pthread_sleep(void (*block)(void *wait), void (*on_cancel)(void *wait),
                                           void *wait)
{
    pthread_cleanup_push(on_cancel, wait);
    lull_impl_pthread_cancellable(block, wait);
    pthread_cleanup_pop(0);
}

static inline const lull_impl_foreign_lock *lull_impl_pthread_calls(void)
{
    static const lull_impl_foreign_lock calls = {lull_impl_pthread_unlock, lull_impl_pthread_lock,
                                                 lull_impl_pthread_try_lock, lull_impl_pthread_is_plain,
                                                 lull_impl_pthread_sleep};
    return &calls;
}

#endif
