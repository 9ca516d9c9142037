/* The pthread_cond functions of liblull-pthread.a. They stand in one object file, so that a program gets all
 * or none.
 *
 * A static program has no libc functions left to forward to, so process-shared condition variables are served
 * here too. */
#include "cond_calls.h"
#include "shared_cond.h"

#include "../../kernel_if/report.h"

#include <dlfcn.h>
#pragma weak dlsym

struct __attribute__((may_alias)) shared_layout {
    uint64_t header; /* a private one's, as far as `shared` */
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
    return 0;
}

LULL_API int pthread_cond_destroy(pthread_cond_t *cond)
{
    if (is_shared(cond))
        lull_shared_cond_destroy(shared_of(cond));
    else
        lull_private_cond_destroy(lull_posix_cond_of(cond));
    return 0;
}

LULL_API int pthread_cond_signal(pthread_cond_t *cond)
{
    if (is_shared(cond))
        lull_shared_cond_signal(shared_of(cond));
    else
        lull_private_cond_notify(lull_posix_cond_of(cond), false);
    return 0;
}

LULL_API int pthread_cond_broadcast(pthread_cond_t *cond)
{
    if (is_shared(cond))
        lull_shared_cond_broadcast(shared_of(cond));
    else
        lull_private_cond_notify(lull_posix_cond_of(cond), true);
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

/* What lull-pthread.pc asks the linker for. A sanitizer's runtime would satisfy a request for one of the
 * functions. */
LULL_API const char lull_impl_pthread_linked;
const char lull_impl_pthread_linked = 1;

static int own_signal(pthread_cond_t *cond) __attribute__((alias("pthread_cond_signal"), nonnull, nothrow));

#ifdef __GLIBC__
static int own_clockwait(pthread_cond_t *cond, pthread_mutex_t *mutex, clockid_t clock_id,
                         const struct timespec *abstime)
    __attribute__((alias("pthread_cond_clockwait"), nonnull(1, 2, 4)));
#endif

/* If other modules cannot see these functions, a condition variable that they share with this one is split
 * between two implementations. */
static bool is_hidden(const char *name, uintptr_t own)
{
    int saved = errno;
    uintptr_t seen = dlsym != NULL ? (uintptr_t)dlsym(RTLD_DEFAULT, name) : 0;
    errno = saved;
    return seen != 0 && seen != own;
}

__attribute__((constructor(101))) static void check_visibility(void)
{
    bool is_split = is_hidden("pthread_cond_signal", (uintptr_t)own_signal);
#ifdef __GLIBC__ /* a linker exports this one only if asked, where its own libc lacks it */
    is_split |= is_hidden("pthread_cond_clockwait", (uintptr_t)own_clockwait);
#endif
    if (is_split)
        lull_report("lull-pthread", "other modules do not see its functions, so wake-ups can be lost; link "
                                    "it into the executable, and do not hide pthread_cond_*");
}
