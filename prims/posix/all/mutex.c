/* pthread_mutex_t. Robust and priority mutexes go straight to libc. The unlock is here to make the wake calls
 * that a signal has put off. */
#include "mutex.h"

#include "../late_wakes.h"
#include "front.h"
#include "uncontended.h"

static bool looks_free(pthread_mutex_t *mutex)
{
#ifdef __GLIBC__
    return __atomic_load_n(&mutex->__data.__lock, __ATOMIC_RELAXED) == 0;
#else /* musl keeps the lock in the second word */
    return __atomic_load_n((int *)mutex + 1, __ATOMIC_RELAXED) == 0;
#endif
}

__attribute__((noinline)) static int unlock_in_libc(pthread_mutex_t *mutex)
{
    return IN_LIBC(pthread_mutex_unlock)(mutex);
}

static int try_once(void *mutex)
{
    bool may_be_own = (lull_impl_pthread_traits(mutex) & LULL_IMPL_LOCK_MAY_PASS) == 0;
    return may_be_own || looks_free(mutex) ? pthread_mutex_trylock(mutex) : EBUSY;
}

static int forward(void *arg)
{
    const lull_front_call *call = arg;
#ifdef __GLIBC__
    if (call->form == LULL_FRONT_CLOCKED)
        return IN_LIBC(pthread_mutex_clocklock)(call->object, call->clock, call->at);
#endif
    return call->form == LULL_FRONT_TIMED ? IN_LIBC(pthread_mutex_timedlock)(call->object, call->at)
                                          : IN_LIBC(pthread_mutex_lock)(call->object);
}

static int lock_slowly(lull_front_call *call)
{
    static const lull_front front = {try_once, forward, LULL_POSIX_MUTEX};
    if (lull_late_wakes_are_owed())
        lull_late_wakes_audit(call->object);
    if ((lull_impl_pthread_traits(call->object) & LULL_IMPL_LOCK_MAY_POLL) == 0) {
        if (!looks_free(call->object))
            lull_posix_count_forwarded(LULL_POSIX_MUTEX);
        return forward(call);
    }
    int result = lull_front_run(&front, call);
    if (result == 0)
        lull_late_wakes_note_held(call->object);
    return result;
}

/* libc's lock, unlike its try, needs no atomic instruction in a process with one thread. */
__attribute__((noinline)) static int lock_through_libc(pthread_mutex_t *mutex)
{
    if (lull_late_wakes_are_owed() || !looks_free(mutex))
        return lock_slowly(UNTIMED_CALL(mutex));
    lull_late_wakes_note_held(mutex);
    return IN_LIBC(pthread_mutex_lock)(mutex);
}

LULL_ARCH_INLINE int lock(pthread_mutex_t *mutex)
{
    if (lull_late_wakes_are_owed() ||
        LULL_IMPL_UNLIKELY(!lull_uncontended_lock(mutex, lull_uncontended_id_offset())))
        return lock_through_libc(mutex);
    lull_late_wakes_note_held(mutex);
    return 0;
}

__attribute__((noinline)) static int unlock_and_wake(pthread_mutex_t *mutex)
{
    int result = unlock_in_libc(mutex);
    lull_posix_count_late_wakes(lull_thread_late_wakes.count);
    lull_late_wakes_pay();
    return result;
}

LULL_ARCH_INLINE int unlock(pthread_mutex_t *mutex)
{
    lull_late_wakes_note_held(NULL);
    if (lull_late_wakes_are_owed())
        return unlock_and_wake(mutex);
    return LULL_IMPL_LIKELY(lull_uncontended_unlock(mutex, lull_uncontended_id_offset()))
               ? 0
               : unlock_in_libc(mutex);
}

int lull_front_mutex_lock(pthread_mutex_t *mutex)
{
    return lock(mutex);
}

int lull_front_mutex_lock_timed(pthread_mutex_t *mutex, const struct timespec *at)
{
    return lock_slowly(TIMED_CALL(mutex, at));
}

int lull_front_mutex_unlock(pthread_mutex_t *mutex)
{
    return unlock(mutex);
}

LULL_API int pthread_mutex_lock(pthread_mutex_t *mutex)
{
    return lock(mutex);
}

LULL_API int pthread_mutex_unlock(pthread_mutex_t *mutex)
{
    return unlock(mutex);
}

#ifdef __GLIBC__
/* Old programs unlock under this name too. */
LULL_API int lull_old_unlock(pthread_mutex_t *mutex);
int lull_old_unlock(pthread_mutex_t *mutex)
{
    return lull_front_mutex_unlock(mutex);
}
__asm__(".symver lull_old_unlock, __pthread_mutex_unlock@" LULL_GLIBC_FIRST);
#endif

LULL_API int pthread_mutex_timedlock(pthread_mutex_t *mutex, const struct timespec *abstime)
{
    return lull_front_mutex_lock_timed(mutex, abstime);
}
ALSO_AT(pthread_mutex_timedlock, LULL_GLIBC_FIRST);

#ifdef __GLIBC__
LULL_API int pthread_mutex_clocklock(pthread_mutex_t *mutex, clockid_t clockid,
                                     const struct timespec *abstime)
{
    return lock_slowly(CLOCKED_CALL(mutex, clockid, abstime));
}
ALSO_AT(pthread_mutex_clocklock, "GLIBC_2.30");
#endif
