/* pthread_rwlock_t. A writer that spins is not yet known to libc, so for that long it holds no reader back.
 */
#include "front.h"

#include <pthread.h>

static int try_to_read(void *lock)
{
    return pthread_rwlock_tryrdlock(lock);
}

static int try_to_write(void *lock)
{
    return pthread_rwlock_trywrlock(lock);
}

static int forward_read(void *arg)
{
    const lull_front_call *call = arg;
#ifdef __GLIBC__
    if (call->form == LULL_FRONT_CLOCKED)
        return IN_LIBC(pthread_rwlock_clockrdlock)(call->object, call->clock, call->at);
#endif
    return call->form == LULL_FRONT_TIMED ? IN_LIBC(pthread_rwlock_timedrdlock)(call->object, call->at)
                                          : IN_LIBC(pthread_rwlock_rdlock)(call->object);
}

static int forward_write(void *arg)
{
    const lull_front_call *call = arg;
#ifdef __GLIBC__
    if (call->form == LULL_FRONT_CLOCKED)
        return IN_LIBC(pthread_rwlock_clockwrlock)(call->object, call->clock, call->at);
#endif
    return call->form == LULL_FRONT_TIMED ? IN_LIBC(pthread_rwlock_timedwrlock)(call->object, call->at)
                                          : IN_LIBC(pthread_rwlock_wrlock)(call->object);
}

static const lull_front reading = {try_to_read, forward_read, LULL_POSIX_RWLOCK};
static const lull_front writing = {try_to_write, forward_write, LULL_POSIX_RWLOCK};

/* glibc's read lock is cheaper than its try, and cannot fail against other readers. */
static bool looks_written(pthread_rwlock_t *lock)
{
#ifdef __GLIBC__
    return __atomic_load_n(&lock->__data.__cur_writer, __ATOMIC_RELAXED) != 0;
#else
    (void)lock;
    return true;
#endif
}

__attribute__((noinline)) static int read_slowly(pthread_rwlock_t *lock)
{
    return lull_front_run(&reading, UNTIMED_CALL(lock));
}

LULL_API int pthread_rwlock_rdlock(pthread_rwlock_t *rwlock)
{
    return LULL_IMPL_LIKELY(!looks_written(rwlock)) ? IN_LIBC(pthread_rwlock_rdlock)(rwlock)
                                                    : read_slowly(rwlock);
}
ALSO_AT(pthread_rwlock_rdlock, LULL_GLIBC_FIRST);

LULL_API int pthread_rwlock_wrlock(pthread_rwlock_t *rwlock)
{
    int result = try_to_write(rwlock);
    return LULL_IMPL_LIKELY(result != EBUSY) ? result : lull_front_wait(&writing, UNTIMED_CALL(rwlock));
}
ALSO_AT(pthread_rwlock_wrlock, LULL_GLIBC_FIRST);

LULL_API int pthread_rwlock_timedrdlock(pthread_rwlock_t *rwlock, const struct timespec *abstime)
{
    return lull_front_run(&reading, TIMED_CALL(rwlock, abstime));
}
ALSO_AT(pthread_rwlock_timedrdlock, LULL_GLIBC_FIRST);

LULL_API int pthread_rwlock_timedwrlock(pthread_rwlock_t *rwlock, const struct timespec *abstime)
{
    return lull_front_run(&writing, TIMED_CALL(rwlock, abstime));
}
ALSO_AT(pthread_rwlock_timedwrlock, LULL_GLIBC_FIRST);

#ifdef __GLIBC__
LULL_API int pthread_rwlock_clockrdlock(pthread_rwlock_t *rwlock, clockid_t clockid,
                                        const struct timespec *abstime)
{
    return lull_front_run(&reading, CLOCKED_CALL(rwlock, clockid, abstime));
}
ALSO_AT(pthread_rwlock_clockrdlock, "GLIBC_2.30");

LULL_API int pthread_rwlock_clockwrlock(pthread_rwlock_t *rwlock, clockid_t clockid,
                                        const struct timespec *abstime)
{
    return lull_front_run(&writing, CLOCKED_CALL(rwlock, clockid, abstime));
}
ALSO_AT(pthread_rwlock_clockwrlock, "GLIBC_2.30");
#endif
