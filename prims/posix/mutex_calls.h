/* pthread_mutex_t and pthread cancellation as a foreign lock. Internal. It is inline because liblull itself
 * refers to no pthread symbol. */
#ifndef LULL_POSIX_MUTEX_CALLS_H
#define LULL_POSIX_MUTEX_CALLS_H

#include "../../arch/thread.h"
#include "../locks/foreign_lock.h"

#include <poll.h>
#include <pthread.h>

enum { LULL_IMPL_PTHREAD_TYPE = 3, LULL_IMPL_PTHREAD_RECURSIVE = 1 }; /* in both libcs */

static inline int lull_impl_pthread_unlock(void *mutex)
{
    return pthread_mutex_unlock((pthread_mutex_t *)mutex);
}

static inline int lull_impl_pthread_lock(void *mutex)
{
    return pthread_mutex_lock((pthread_mutex_t *)mutex);
}

/* glibc's trylock writes even to a held mutex, so look first, unless the caller may be the holder. Its static
 * initialisers fix where both fields are. */
static inline int lull_impl_pthread_try_lock(void *mutex)
{
#ifdef __GLIBC__
    const struct __pthread_mutex_s *data = &((pthread_mutex_t *)mutex)->__data;
    if ((__atomic_load_n(&data->__kind, __ATOMIC_RELAXED) & LULL_IMPL_PTHREAD_TYPE) !=
            LULL_IMPL_PTHREAD_RECURSIVE &&
        __atomic_load_n(&data->__lock, __ATOMIC_RELAXED) != 0)
        return EBUSY;
#endif
    return pthread_mutex_trylock((pthread_mutex_t *)mutex);
}

/* Robust mutexes have states that a passing owner would disturb, and the priority protocols must see each
 * waiter. A recursive mutex may still be held by one of the waiters. */
static inline unsigned lull_impl_pthread_traits(void *mutex)
{
#ifdef __GLIBC__
    enum { ROBUST_OR_PRIORITY = 16 | 32 | 64 };
    int kind = __atomic_load_n(&((pthread_mutex_t *)mutex)->__data.__kind, __ATOMIC_RELAXED);
#else /* musl keeps the type in the first word */
    enum { ROBUST_OR_PRIORITY = 4 | 8 };
    int kind = __atomic_load_n((int *)mutex, __ATOMIC_RELAXED);
#endif
    if (kind & ROBUST_OR_PRIORITY)
        return 0;
    return (kind & LULL_IMPL_PTHREAD_TYPE) == LULL_IMPL_PTHREAD_RECURSIVE
               ? LULL_IMPL_LOCK_MAY_POLL
               : LULL_IMPL_LOCK_MAY_POLL | LULL_IMPL_LOCK_MAY_PASS;
}

/* A raw futex wait can only be cancelled asynchronously. The window is a function of its own because
 * unwinding may start at any of its instructions, and only a call in the function that holds a clean-up
 * handler is sure to run it. Unwinding would leave AddressSanitizer's marks on its frame. */
__attribute__((noinline, unused, no_sanitize_address)) static void
lull_impl_pthread_cancellable(void (*block)(void *wait), void *wait)
{
    int type;
    int (*set_type)(int type, int *old_type); /* a linker's stub for it may have no unwind table */
    LULL_ARCH_ADDRESS_OF(set_type, pthread_setcanceltype);
    // NOLINTNEXTLINE(cert-pos47-c): `block` is written for it
    (void)pthread_setcanceltype(PTHREAD_CANCEL_ASYNCHRONOUS, &type);
    block(wait);
    (void)set_type(type, &type);
}

/* A canceller that saw the window may have yet to send its signal, which would then strike even where
 * cancellation is disabled. Only glibc's own cancellation points wait for it. */
static inline void lull_impl_pthread_await_canceller(void)
{
#ifdef __GLIBC__
    const int saved_errno = errno;
    (void)poll(NULL, 0, 0);
    errno = saved_errno;
#endif
}

struct lull_impl_pthread_handler {
    void (*on_cancel)(void *wait);
    void *wait;
};

#if defined(__GLIBC__) || !defined(__x86_64__)
static inline void lull_impl_pthread_cancelled(void *handler)
{
    ((struct lull_impl_pthread_handler *)handler)
        ->on_cancel(((struct lull_impl_pthread_handler *)handler)->wait);
}
#else
/* musl 1.2.3 runs the handlers of an asynchronous cancellation on a misaligned stack. Exiting again from an
 * aligned frame runs the program's own handlers there. */
__attribute__((force_align_arg_pointer, unused)) static void lull_impl_pthread_cancelled(void *handler)
{
    ((struct lull_impl_pthread_handler *)handler)
        ->on_cancel(((struct lull_impl_pthread_handler *)handler)->wait);
    pthread_exit(PTHREAD_CANCELED);
}
#endif

/* `word`, if it is not null, is one that a canceller changes before it sends its signal. */
static inline void lull_impl_pthread_sleep_watching(void (*block)(void *wait), void (*on_cancel)(void *wait),
                                                    void *wait, const int *word)
{
    struct lull_impl_pthread_handler handler = {on_cancel, wait};
    pthread_cleanup_push(lull_impl_pthread_cancelled, &handler);
    const int before = word != NULL ? __atomic_load_n(word, __ATOMIC_RELAXED) : 0;
    lull_impl_pthread_cancellable(block, wait);
    if (word == NULL || __atomic_load_n(word, __ATOMIC_RELAXED) != before)
        lull_impl_pthread_await_canceller();
    pthread_cleanup_pop(0);
}

static inline void lull_impl_pthread_sleep(void (*block)(void *wait), void (*on_cancel)(void *wait),
                                           void *wait)
{
    lull_impl_pthread_sleep_watching(block, on_cancel, wait, NULL);
}

static inline const lull_impl_foreign_lock *lull_impl_pthread_calls(void)
{
    static const lull_impl_foreign_lock calls = {lull_impl_pthread_unlock, lull_impl_pthread_lock,
                                                 lull_impl_pthread_try_lock, lull_impl_pthread_traits,
                                                 lull_impl_pthread_sleep};
    return &calls;
}

#endif
