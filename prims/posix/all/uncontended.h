/* Locking and unlocking an uncontended mutex of glibc's without calling glibc, because merely passing the two
 * calls on adds over a tenth to their cost. This is on only if glibc's own calls have been seen, at start-up,
 * to leave each kind of mutex exactly as these do. Each returns false, having changed nothing, where libc
 * must do the work. */
#ifndef LULL_POSIX_ALL_UNCONTENDED_H
#define LULL_POSIX_ALL_UNCONTENDED_H

#include "../mutex_calls.h"

/* From the thread pointer to glibc's copy of the thread's id; 0 while this is off. */
extern uint64_t lull_thread_id_offset __attribute__((visibility("hidden")));

LULL_ARCH_INLINE uint64_t lull_uncontended_id_offset(void)
{
    return lull_arch_load64(&lull_thread_id_offset, LULL_ORDER_RELAXED);
}

#if defined(__GLIBC__) && __has_include(<sys/single_threaded.h>)
#define LULL_HAS_UNCONTENDED_CALLS
#include <sys/single_threaded.h>

enum { LULL_MUTEX_NO_ELISION = 512 }; /* a flag that glibc adds to the type */

LULL_ARCH_INLINE int lull_uncontended_type_of(const pthread_mutex_t *mutex)
{
    return __atomic_load_n(&mutex->__data.__kind, __ATOMIC_RELAXED) & ~LULL_MUTEX_NO_ELISION;
}

/* Taking acquires and releasing releases, to pair with each other and with libc's own calls. */
LULL_ARCH_INLINE bool lull_uncontended_change(int *word, int from, int to)
{
    if (LULL_IMPL_UNLIKELY(__libc_single_threaded) && __atomic_load_n(word, __ATOMIC_ACQUIRE) == from) {
        __atomic_store_n(word, to, __ATOMIC_RELEASE);
        return true;
    }
    return to != 0 ? __atomic_compare_exchange_n(word, &from, to, false, __ATOMIC_ACQUIRE, __ATOMIC_RELAXED)
                   : __atomic_compare_exchange_n(word, &from, to, false, __ATOMIC_RELEASE, __ATOMIC_RELAXED);
}

LULL_ARCH_INLINE bool lull_uncontended_lock(pthread_mutex_t *mutex, uint64_t id_offset)
{
    struct __pthread_mutex_s *data = &mutex->__data;
    int type = lull_uncontended_type_of(mutex);
    if (LULL_IMPL_UNLIKELY(id_offset == 0 || (type & ~LULL_IMPL_PTHREAD_TYPE) != 0 ||
                           !lull_uncontended_change(&data->__lock, 0, 1)))
        return false;
    data->__count = type == PTHREAD_MUTEX_RECURSIVE_NP;
    data->__owner = *(const int *)((uintptr_t)__builtin_thread_pointer() + id_offset);
    data->__nusers++;
    return true;
}

LULL_ARCH_INLINE bool lull_uncontended_unlock(pthread_mutex_t *mutex, uint64_t id_offset)
{
    struct __pthread_mutex_s *data = &mutex->__data;
    int type = lull_uncontended_type_of(mutex);
    int owner = data->__owner;
    if (LULL_IMPL_UNLIKELY(id_offset == 0))
        return false;
    if (LULL_IMPL_UNLIKELY(type != PTHREAD_MUTEX_TIMED_NP) &&
        ((type & ~LULL_IMPL_PTHREAD_TYPE) != 0 || data->__count > 1 ||
         owner != *(const int *)((uintptr_t)__builtin_thread_pointer() + id_offset)))
        return false;
    unsigned count = data->__count;
    data->__count = 0;
    data->__owner = 0;
    data->__nusers--;
    if (LULL_IMPL_LIKELY(lull_uncontended_change(&data->__lock, 1, 0)))
        return true;
    data->__count = count;
    data->__owner = owner;
    data->__nusers++;
    return false;
}
#else
LULL_ARCH_INLINE bool lull_uncontended_lock(pthread_mutex_t *mutex, uint64_t id_offset)
{
    (void)mutex;
    (void)id_offset;
    return false;
}

LULL_ARCH_INLINE bool lull_uncontended_unlock(pthread_mutex_t *mutex, uint64_t id_offset)
{
    return lull_uncontended_lock(mutex, id_offset);
}
#endif

#endif
