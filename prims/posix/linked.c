/* The pthread_cond functions of liblull-pthread.a. They stand in one object file, so that a program gets all
 * or none.
 *
 * A static program has no libc functions left to forward to, so process-shared condition variables are served
 * here too. */
#include "private_cond.h"
#include "shared_cond.h"

struct __attribute__((may_alias)) shared_layout {
    lull_posix_cond header;
    lull_shared_cond cond;
};

_Static_assert(sizeof(struct shared_layout) <= sizeof(pthread_cond_t), "must fit");

static bool is_shared(pthread_cond_t *cond)
{
    return LULL_IMPL_UNLIKELY(lull_posix_cond_of(cond)->shared);
}

static lull_shared_cond *shared_of(pthread_cond_t *cond)
{
    return &((struct shared_layout *)cond)->cond;
}

static int wait_shared(pthread_cond_t *cond, const lull_foreign_wait *wait)
{
    return lull_shared_cond_wait(shared_of(cond), wait);
}

static int wait_until(pthread_cond_t *cond, pthread_mutex_t *mutex, clockid_t clock,
                      const struct timespec *at)
{
    return lull_posix_wait(is_shared(cond) ? wait_shared : lull_posix_wait_private, cond, mutex, clock, at);
}

LULL_API int pthread_cond_init(pthread_cond_t *cond, const pthread_condattr_t *attr)
{
    *lull_posix_cond_of(cond) = lull_posix_cond_from(attr);
    if (is_shared(cond))
        *shared_of(cond) = (lull_shared_cond){0};
    return 0;
}

LULL_API int pthread_cond_destroy(pthread_cond_t *cond)
{
    if (is_shared(cond))
        lull_shared_cond_destroy(shared_of(cond));
    return 0;
}

LULL_API int pthread_cond_signal(pthread_cond_t *cond)
{
    if (is_shared(cond))
        lull_shared_cond_signal(shared_of(cond));
    else
        lull_cond_signal(&lull_posix_cond_of(cond)->cond);
    return 0;
}

LULL_API int pthread_cond_broadcast(pthread_cond_t *cond)
{
    if (is_shared(cond))
        lull_shared_cond_broadcast(shared_of(cond));
    else
        lull_cond_broadcast(&lull_posix_cond_of(cond)->cond);
    return 0;
}

LULL_API int pthread_cond_wait(pthread_cond_t *cond, pthread_mutex_t *mutex)
{
    return wait_until(cond, mutex, CLOCK_REALTIME, NULL);
}

LULL_API int pthread_cond_timedwait(pthread_cond_t *cond, pthread_mutex_t *mutex,
                                    const struct timespec *abstime)
{
    return wait_until(cond, mutex, lull_posix_cond_of(cond)->clock, abstime);
}

#ifdef __GLIBC__
LULL_API int pthread_cond_clockwait(pthread_cond_t *cond, pthread_mutex_t *mutex, clockid_t clock_id,
                                    const struct timespec *abstime)
{
    return lull_posix_is_wait_clock(clock_id) ? wait_until(cond, mutex, clock_id, abstime) : EINVAL;
}
#endif
