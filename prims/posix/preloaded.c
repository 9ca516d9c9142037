/* The pthread_cond functions of liblull-pthread.so.
 *
 * Process-shared condition variables go to libc, so that a peer process needs no lull. They are told apart
 * without knowing libc's layout, which changes between releases: a private one of ours is zero from its
 * `shared` field on, and libc marks a shared one somewhere in those bytes for its whole life (glibc with a
 * flag bit, musl with a pointer of -1). */
#include "private_cond.h"
#include "stats.h"

#include "../../kernel_if/report.h"
#include "../locks/cond_queue.h"

#include <dlfcn.h>
#include <string.h>

#if defined(__x86_64__)
#define COND_VERSION "GLIBC_2.3.2"
#else
#define COND_VERSION "GLIBC_2.17"
#endif

enum { COND_WORDS = sizeof(pthread_cond_t) / sizeof(uint64_t) };

/* libc marks a private one too, if a module that goes around lull waits on it. */
__attribute__((cold)) static void warn_if_split(const pthread_cond_t *cond)
{
    static uint32_t has_warned;
    if (lull_cond_has_queued_waiters((const lull_cond *)cond) &&
        !lull_arch_swap32(&has_warned, true, LULL_ORDER_RELAXED))
        lull_report("lull-pthread",
                    "libc and lull both serve one condition variable, so wake-ups can be lost; a library "
                    "that is opened with RTLD_DEEPBIND or dlmopen goes around the preload");
}

static bool is_libcs(const pthread_cond_t *cond)
{
    const uint64_t *words = (const uint64_t *)cond;
    uint64_t marks = lull_arch_load32((const uint32_t *)cond + 1, LULL_ORDER_RELAXED) >> 16;
#pragma GCC unroll 8
    for (size_t i = 1; i < COND_WORDS; i++)
        marks |= lull_arch_load64(&words[i], LULL_ORDER_RELAXED);
    if (LULL_IMPL_LIKELY(marks == 0))
        return false;
    warn_if_split(cond);
    return true;
}

typedef void any_function(void);

/* Looked up on first use, because dlsym may allocate and an allocator may use a private condition variable.
 */
static any_function *find_in_libc(uint64_t *cache, const char *name, const char *version)
{
    uint64_t address = lull_arch_load64(cache, LULL_ORDER_RELAXED);
    if (address == 0) {
        int saved = errno;
#ifdef __GLIBC__
        address = (uintptr_t)dlvsym(RTLD_NEXT, name, version);
#else
        (void)version;
        address = (uintptr_t)dlsym(RTLD_NEXT, name);
#endif
        if (address == 0)
            lull_report_fatal(
                name, "libc's own is needed for a process-shared condition variable, and was not found");
        errno = saved;
        lull_arch_store64(cache, address, LULL_ORDER_RELAXED);
    }
    return (any_function *)address;
}

#define IN_LIBC(cache, name, version) ((__typeof__(name) *)find_in_libc(cache, #name, version))

LULL_API int pthread_cond_init(pthread_cond_t *cond, const pthread_condattr_t *attr)
{
    static uint64_t cache;
    lull_posix_cond fresh = lull_posix_cond_from(attr);
    if (fresh.shared)
        return IN_LIBC(&cache, pthread_cond_init, COND_VERSION)(cond, attr);
    memset(cond, 0, sizeof(pthread_cond_t));
    *lull_posix_cond_of(cond) = fresh;
    return 0;
}

LULL_API int pthread_cond_destroy(pthread_cond_t *cond)
{
    static uint64_t cache;
    return is_libcs(cond) ? IN_LIBC(&cache, pthread_cond_destroy, COND_VERSION)(cond) : 0;
}

LULL_API int pthread_cond_signal(pthread_cond_t *cond)
{
    static uint64_t cache;
    if (is_libcs(cond))
        return IN_LIBC(&cache, pthread_cond_signal, COND_VERSION)(cond);
    lull_cond_signal(&lull_posix_cond_of(cond)->cond);
    return 0;
}

LULL_API int pthread_cond_broadcast(pthread_cond_t *cond)
{
    static uint64_t cache;
    if (is_libcs(cond))
        return IN_LIBC(&cache, pthread_cond_broadcast, COND_VERSION)(cond);
    lull_cond_broadcast(&lull_posix_cond_of(cond)->cond);
    return 0;
}

LULL_API int pthread_cond_wait(pthread_cond_t *cond, pthread_mutex_t *mutex)
{
    static uint64_t cache;
    if (!is_libcs(cond))
        return lull_posix_wait(lull_posix_wait_private, cond, mutex, CLOCK_REALTIME, NULL);
    lull_posix_count_forwarded();
    return IN_LIBC(&cache, pthread_cond_wait, COND_VERSION)(cond, mutex);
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
    static uint64_t cache;
    if (!is_libcs(cond))
        return lull_posix_wait(gets_kernel_times() ? wait_until_kernel_time : lull_posix_wait_private, cond,
                               mutex, lull_posix_cond_of(cond)->clock, abstime);
    lull_posix_count_forwarded();
    return IN_LIBC(&cache, pthread_cond_timedwait, COND_VERSION)(cond, mutex, abstime);
}

#ifdef __GLIBC__
LULL_API int pthread_cond_clockwait(pthread_cond_t *cond, pthread_mutex_t *mutex, clockid_t clock_id,
                                    const struct timespec *abstime)
{
    static uint64_t cache;
    if (!lull_posix_is_wait_clock(clock_id))
        return EINVAL;
    if (!is_libcs(cond))
        return lull_posix_wait(lull_posix_wait_private, cond, mutex, clock_id, abstime);
    lull_posix_count_forwarded();
    return IN_LIBC(&cache, pthread_cond_clockwait, "GLIBC_2.30")(cond, mutex, clock_id, abstime);
}

/* The same call under the version that it had before it moved from libpthread to libc. */
LULL_API int lull_clockwait_2_30(pthread_cond_t *cond, pthread_mutex_t *mutex, clockid_t clock,
                                 const struct timespec *at);
int lull_clockwait_2_30(pthread_cond_t *cond, pthread_mutex_t *mutex, clockid_t clock,
                        const struct timespec *at)
{
    return pthread_cond_clockwait(cond, mutex, clock, at);
}
__asm__(".symver lull_clockwait_2_30, pthread_cond_clockwait@GLIBC_2.30");
#endif
