/* The steps that an observed call takes around the real one: it tells check.h, and ThreadSanitizer if that is
 * instrumenting this code. Not API. */
#ifndef LULL_DEBUG_OBSERVER_H
#define LULL_DEBUG_OBSERVER_H

#include "check.h"

#define LULL_IMPL_OBSERVED static inline __attribute__((unused))

#if defined(LULL_ARCH_TSAN) && !defined(LULL_NO_TSAN_LOCKS)
#include "tsan.h"
#else
#define LULL_IMPL_TSAN(call) ((void)0)
#define LULL_IMPL_TSAN_CALLBACKS NULL, NULL
#endif

#ifdef LULL_CHECKED
#define LULL_IMPL_HERE lull_impl_check_at(__FILE__, __LINE__, __builtin_FUNCTION())
static const lull_impl_observer lull_impl_the_observer = {true, LULL_IMPL_TRACER, LULL_IMPL_TSAN_CALLBACKS};

__attribute__((constructor(101))) static void lull_impl_start_checking(void)
{
    lull_impl_check_start();
}

#ifdef LULL_IMPL_GDB_SCRIPT /* from the installed header; 1 is gdb's code for the name of a Python file */
__asm__(".pushsection .debug_gdb_scripts, \"MS\", %progbits, 1\n.byte 1\n.asciz \"" LULL_IMPL_GDB_SCRIPT
        "\"\n.popsection");
#endif
#else
#define LULL_IMPL_HERE (void)0
static const lull_impl_observer lull_impl_the_observer = {false, LULL_IMPL_TRACER, LULL_IMPL_TSAN_CALLBACKS};
#endif

/* For the first of several arguments. In C++ a template's comma may have cut it short, so a stack must do. */
#ifdef __cplusplus
#define LULL_IMPL_HERE_AND(first) first
#else
#define LULL_IMPL_HERE_AND(first) (LULL_IMPL_HERE, first)
#endif

/* ThreadSanitizer must not take the checks' own lock for an ordering between the program's threads. */
#define LULL_IMPL_UNSEEN(lock, statement)                  \
    do {                                                   \
        LULL_IMPL_TSAN(__tsan_mutex_pre_signal(lock, 0));  \
        statement;                                         \
        LULL_IMPL_TSAN(__tsan_mutex_post_signal(lock, 0)); \
    } while (0)

/* Returns `use` for lull_impl_did_lock. A try has a deadline of 0. */
LULL_IMPL_OBSERVED uint32_t lull_impl_will_lock(void *lock, uint32_t use, lull_time deadline)
{
    LULL_IMPL_UNSEEN(lock, use = lull_impl_check_before_lock(&lull_impl_the_observer, lock, use, deadline));
    LULL_IMPL_TSAN(lull_impl_tsan_will_lock(lock, use));
    return use;
}

/* Returns `result`. */
LULL_IMPL_OBSERVED int lull_impl_did_lock(void *lock, uint32_t use, int result)
{
    (void)use;
    LULL_IMPL_TSAN(lull_impl_tsan_did_lock(lock, use, result == 0));
    LULL_IMPL_UNSEEN(lock, lull_impl_check_after_lock(lock, result == 0));
    return result;
}

LULL_IMPL_OBSERVED void lull_impl_will_unlock(void *lock, uint32_t use)
{
    LULL_IMPL_UNSEEN(lock, lull_impl_check_before_unlock(&lull_impl_the_observer, lock, use));
    LULL_IMPL_TSAN(lull_impl_tsan_will_unlock(lock, use));
}

/* The lock may be gone. */
LULL_IMPL_OBSERVED void lull_impl_did_unlock(void *lock, uint32_t use)
{
    (void)lock;
    (void)use;
    LULL_IMPL_TSAN(lull_impl_tsan_did_unlock(lock, use));
}

LULL_IMPL_OBSERVED void *lull_impl_will_wait(void *lock, uint32_t use)
{
    LULL_IMPL_UNSEEN(lock, lull_impl_check_before_wait(&lull_impl_the_observer, lock, use));
    LULL_IMPL_TSAN(lull_impl_tsan_will_wait(lock));
    return lock;
}

LULL_IMPL_OBSERVED void lull_impl_did_wait(void *const *lock)
{
    LULL_IMPL_TSAN(lull_impl_tsan_did_wait(*lock));
    LULL_IMPL_UNSEEN(*lock, lull_impl_check_after_wait(*lock));
}

/* A declaration: the lock is lent to a wait until the block ends, also by an exception from a predicate. */
#define LULL_IMPL_LEND(lock, use)                                                     \
    void *const lull_impl_lent __attribute__((cleanup(lull_impl_did_wait), unused)) = \
        lull_impl_will_wait(lock, use)

LULL_IMPL_OBSERVED void lull_impl_assert(const void *lock, uint32_t use)
{
    LULL_IMPL_UNSEEN((void *)(uintptr_t)lock, lull_impl_check_assert(&lull_impl_the_observer, lock, use));
}

#endif
