/* sem_t. Only the waits are here. sem_post stays libc's, and so stays safe in a signal handler; it makes no
 * system call for a waiter that is still spinning. */
#include "front.h"

#include <pthread.h>
#include <semaphore.h>

static bool looks_positive(sem_t *semaphore)
{
    int value = 0;
    (void)sem_getvalue(semaphore, &value);
    return value > 0;
}

static int try_once(void *semaphore)
{
    if (!looks_positive(semaphore))
        return EBUSY;
    int saved = errno;
    int result = sem_trywait(semaphore) == 0 ? 0 : EBUSY;
    errno = saved;
    return result;
}

static int forward(void *arg)
{
    const lull_front_call *call = arg;
#ifdef __GLIBC__
    if (call->form == LULL_FRONT_CLOCKED)
        return IN_LIBC(sem_clockwait)(call->object, call->clock, call->at);
#endif
    return call->form == LULL_FRONT_TIMED ? IN_LIBC(sem_timedwait)(call->object, call->at)
                                          : IN_LIBC(sem_wait)(call->object);
}

/* libc decides whether a call that need not wait acts on a cancellation. One that must wait always does. */
static int take(lull_front_call *call)
{
    static const lull_front front = {try_once, forward, LULL_POSIX_SEMAPHORE};
    if (looks_positive(call->object) || !lull_front_is_well_formed(call))
        return forward(call);
    pthread_testcancel();
    return lull_front_wait(&front, call);
}

__attribute__((noinline)) static int take_untimed(sem_t *semaphore)
{
    return take(UNTIMED_CALL(semaphore));
}

/* Both libcs keep the value in the first word. A wrong guess would only cost time. */
LULL_API int sem_wait(sem_t *sem)
{
    return __atomic_load_n((int *)sem, __ATOMIC_RELAXED) > 0 ? IN_LIBC(sem_wait)(sem) : take_untimed(sem);
}
ALSO_AT(sem_wait, LULL_GLIBC_FIRST);

LULL_API int sem_timedwait(sem_t *sem, const struct timespec *abstime)
{
    return take(TIMED_CALL(sem, abstime));
}
ALSO_AT(sem_timedwait, LULL_GLIBC_FIRST);

#ifdef __GLIBC__
LULL_API int sem_clockwait(sem_t *sem, clockid_t clock, const struct timespec *abstime)
{
    return take(CLOCKED_CALL(sem, clock, abstime));
}
ALSO_AT(sem_clockwait, "GLIBC_2.30");
#endif
