/* The pthread_cond functions of the two preloaded libraries.
 *
 * Process-shared condition variables go to libc, so that a peer process needs no lull. They are told apart by
 * the bytes that a private one of ours leaves zero, in which libc marks a shared one for its whole life:
 * glibc with a flag bit, whose place changes between releases, and musl with a pointer of -1. */
#include "preloaded.h"

#include "../../kernel_if/report.h"
#include "cond_calls.h"
#include "late_wakes.h"
#include "libc.h"
#include "stats.h"

#include <dlfcn.h>

/* libc marks a private one too, if a module that goes around lull waits on it. Waiters that lull has then
 * stay with lull. In an object that is wholly libc's, the first word is a count that the second never passes.
 */
__attribute__((cold)) static bool is_split(const lull_private_cond *cond)
{
    static uint32_t has_warned;
    if (!lull_private_cond_is_in_use(cond))
        return false;
    uint64_t second = lull_arch_load64(&cond->keeper, LULL_ORDER_ACQUIRE); /* only to order the two loads */
    if (second <= lull_arch_load64((const uint64_t *)cond, LULL_ORDER_RELAXED))
        return false;
    if (!lull_arch_swap32(&has_warned, true, LULL_ORDER_RELAXED))
        lull_report("lull-pthread",
                    "libc and lull both serve one condition variable, so wake-ups can be lost; a library "
                    "that is opened with RTLD_DEEPBIND or dlmopen goes around the preload");
    return true;
}

static bool is_libcs(pthread_cond_t *cond)
{
    const lull_private_cond *own = lull_posix_cond_of(cond);
    uint32_t marks = lull_arch_load32(&own->first_gap, LULL_ORDER_RELAXED) |
                     lull_arch_load32(&own->first_gap + 1, LULL_ORDER_RELAXED) >> 16; /* `shared` */
#pragma GCC unroll 8
    for (size_t i = 0; i < sizeof own->second_gap / sizeof own->second_gap[0]; i++)
        marks |= lull_arch_load32(&own->second_gap[i], LULL_ORDER_RELAXED);
    return LULL_IMPL_UNLIKELY(marks != 0) && !is_split(own);
}

/* libc's wait unlocks the mutex by a call that lull does not see. */
static void prepare_to_forward_wait(void)
{
    lull_posix_count_forwarded(LULL_POSIX_COND);
    lull_late_wakes_pay();
}

int lull_preloaded_init(pthread_cond_t *cond, const pthread_condattr_t *attributes)
{
    lull_private_cond fresh = lull_posix_cond_from(attributes);
    if (fresh.shared)
        return IN_LIBC(pthread_cond_init)(cond, attributes);
    *lull_posix_cond_of(cond) = fresh;
    return 0;
}

int lull_preloaded_destroy(pthread_cond_t *cond)
{
    if (is_libcs(cond))
        return IN_LIBC(pthread_cond_destroy)(cond);
    lull_private_cond_destroy(lull_posix_cond_of(cond));
    return 0;
}

int lull_preloaded_signal(pthread_cond_t *cond)
{
    if (is_libcs(cond))
        return IN_LIBC(pthread_cond_signal)(cond);
    lull_private_cond_notify(lull_posix_cond_of(cond), false);
    return 0;
}

int lull_preloaded_broadcast(pthread_cond_t *cond)
{
    if (is_libcs(cond))
        return IN_LIBC(pthread_cond_broadcast)(cond);
    lull_private_cond_notify(lull_posix_cond_of(cond), true);
    return 0;
}

int lull_preloaded_wait(pthread_cond_t *cond, pthread_mutex_t *mutex, const struct timespec *at)
{
    if (!is_libcs(cond))
        return lull_posix_wait(lull_posix_wait_private, cond, mutex, lull_posix_cond_of(cond)->clock, at);
    prepare_to_forward_wait();
    return at == NULL ? IN_LIBC(pthread_cond_wait)(cond, mutex)
                      : IN_LIBC(pthread_cond_timedwait)(cond, mutex, at);
}

LULL_API int pthread_cond_init(pthread_cond_t *cond, const pthread_condattr_t *attr)
{
    return lull_preloaded_init(cond, attr);
}

LULL_API int pthread_cond_destroy(pthread_cond_t *cond)
{
    return lull_preloaded_destroy(cond);
}

LULL_API int pthread_cond_signal(pthread_cond_t *cond)
{
    return lull_preloaded_signal(cond);
}

LULL_API int pthread_cond_broadcast(pthread_cond_t *cond)
{
    return lull_preloaded_broadcast(cond);
}

LULL_API int pthread_cond_wait(pthread_cond_t *cond, pthread_mutex_t *mutex)
{
    return lull_preloaded_wait(cond, mutex, NULL);
}

static uint32_t is_behind_fake_clock;

/* libfaketime, if it is preloaded first, has already turned the deadline into the kernel's time. It leaves
 * pthread_cond_clockwait alone. This runs after clock.c's constructor, and not in a wait, where taking the
 * dynamic linker's lock could deadlock. */
__attribute__((constructor(102))) static void look_for_a_fake_clock_ahead(void)
{
    Dl_info own;
    Dl_info first;
    int saved = errno;
    bool is_behind = lull_clock_is_faked() && dladdr(&is_behind_fake_clock, &own) &&
                     dladdr(dlsym(RTLD_DEFAULT, "pthread_cond_timedwait"), &first) &&
                     first.dli_fbase != own.dli_fbase;
    errno = saved;
    lull_arch_store32(&is_behind_fake_clock, is_behind, LULL_ORDER_RELAXED);
}

static bool gets_kernel_times(void)
{
    return lull_arch_load32(&is_behind_fake_clock, LULL_ORDER_RELAXED);
}

static int wait_until_kernel_time(pthread_cond_t *cond, const lull_foreign_wait *wait)
{
    lull_foreign_wait faked = *wait;
    (void)lull_clock_read(wait->deadline.clock); /* brings the skew up to date */
    if (wait->deadline.at == INT64_MAX ||
        __builtin_sub_overflow(wait->deadline.at, lull_clock_skew(wait->deadline.clock), &faked.deadline.at))
        faked.deadline.at = INT64_MAX;
    return lull_posix_wait_private(cond, &faked);
}

LULL_API int pthread_cond_timedwait(pthread_cond_t *cond, pthread_mutex_t *mutex,
                                    const struct timespec *abstime)
{
    if (gets_kernel_times() && !is_libcs(cond))
        return lull_posix_wait(wait_until_kernel_time, cond, mutex, lull_posix_cond_of(cond)->clock, abstime);
    return lull_preloaded_wait(cond, mutex, abstime);
}

#ifdef __GLIBC__
LULL_API int pthread_cond_clockwait(pthread_cond_t *cond, pthread_mutex_t *mutex, clockid_t clock_id,
                                    const struct timespec *abstime)
{
    if (!lull_posix_is_wait_clock(clock_id))
        return EINVAL;
    if (!is_libcs(cond))
        return lull_posix_wait(lull_posix_wait_private, cond, mutex, clock_id, abstime);
    prepare_to_forward_wait();
    return IN_LIBC(pthread_cond_clockwait)(cond, mutex, clock_id, abstime);
}
ALSO_AT(pthread_cond_clockwait, "GLIBC_2.30");
#endif
