/* The pthread_cond functions of liblull-pthread.so.
 *
 * Process-shared condition variables go to libc, so that a peer process needs no lull. They are told apart
 * without knowing libc's layout, which changes between releases: a private one of ours is zero from its
 * `shared` field on, and libc marks a shared one somewhere in those bytes for its whole life (glibc with a
 * flag bit, musl with a pointer of -1). */
#include "private_cond.h"
#include "stats.h"

#include "../../kernel_if/report.h"

#include <dlfcn.h>
#include <string.h>

#if defined(__x86_64__)
#define COND_VERSION "GLIBC_2.3.2"
#else
#define COND_VERSION "GLIBC_2.17"
#endif

enum { COND_WORDS = sizeof(pthread_cond_t) / sizeof(uint64_t) };

static bool is_libcs(const pthread_cond_t *cond)
{
    const uint64_t *words = (const uint64_t *)cond;
    uint64_t marks = lull_arch_load32((const uint32_t *)cond + 1, LULL_ORDER_RELAXED) >> 16;
#pragma GCC unroll 8
    for (size_t i = 1; i < COND_WORDS; i++)
        marks |= lull_arch_load64(&words[i], LULL_ORDER_RELAXED);
    return LULL_IMPL_UNLIKELY(marks != 0);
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

LULL_API int pthread_cond_timedwait(pthread_cond_t *cond, pthread_mutex_t *mutex,
                                    const struct timespec *abstime)
{
    static uint64_t cache;
    if (!is_libcs(cond))
        return lull_posix_wait(lull_posix_wait_private, cond, mutex, lull_posix_cond_of(cond)->clock,
                               abstime);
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
