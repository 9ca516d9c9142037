/* x86_64 glibc's older interface, for the preloaded libraries. Its objects are never process-shared, and are
 * only sure to have 8 bytes. So, as in glibc, those point to a whole condition variable, which is allocated
 * when it is first needed. The release that publishes it pairs with the acquires here. */
#include "cond_calls.h"
#include "preloaded.h"

#include <stdlib.h>

#if defined(__GLIBC__) && defined(__x86_64__)

LULL_API int lull_init_2_2_5(pthread_cond_t *cond, const pthread_condattr_t *attributes);
LULL_API int lull_destroy_2_2_5(pthread_cond_t *cond);
LULL_API int lull_signal_2_2_5(pthread_cond_t *cond);
LULL_API int lull_broadcast_2_2_5(pthread_cond_t *cond);
LULL_API int lull_wait_2_2_5(pthread_cond_t *cond, pthread_mutex_t *mutex);
LULL_API int lull_timedwait_2_2_5(pthread_cond_t *cond, pthread_mutex_t *mutex, const struct timespec *at);

__asm__(".symver lull_init_2_2_5, pthread_cond_init@GLIBC_2.2.5\n"
        ".symver lull_destroy_2_2_5, pthread_cond_destroy@GLIBC_2.2.5\n"
        ".symver lull_signal_2_2_5, pthread_cond_signal@GLIBC_2.2.5\n"
        ".symver lull_broadcast_2_2_5, pthread_cond_broadcast@GLIBC_2.2.5\n"
        ".symver lull_wait_2_2_5, pthread_cond_wait@GLIBC_2.2.5\n"
        ".symver lull_timedwait_2_2_5, pthread_cond_timedwait@GLIBC_2.2.5");

static pthread_cond_t *whole_if_any(pthread_cond_t *cond)
{
    return (pthread_cond_t *)lull_arch_load64((uint64_t *)cond, LULL_ORDER_ACQUIRE);
}

/* Null if there is no memory. */
static pthread_cond_t *whole_of(pthread_cond_t *cond)
{
    if (whole_if_any(cond) == NULL) {
        int saved = errno;
        pthread_cond_t *fresh = calloc(1, sizeof(pthread_cond_t));
        if (lull_arch_cas64((uint64_t *)cond, 0, (uintptr_t)fresh, LULL_ORDER_RELEASE) != 0)
            free(fresh);
        errno = saved; /* NOLINT(clang-analyzer-unix.Malloc): the object holds it, as a number */
    }
    return whole_if_any(cond); // NOLINT(clang-analyzer-unix.Malloc): the object holds it
}

int lull_init_2_2_5(pthread_cond_t *cond, const pthread_condattr_t *attributes)
{
    lull_private_cond fresh = lull_posix_cond_from(attributes);
    if (fresh.shared)
        return EINVAL;
    lull_arch_store64((uint64_t *)cond, 0, LULL_ORDER_RELAXED);
    if (fresh.clock == CLOCK_REALTIME)
        return 0;
    pthread_cond_t *whole = whole_of(cond);
    return whole != NULL ? lull_preloaded_init(whole, attributes) : ENOMEM;
}

/* One that is destroyed under a blocked waiter, as at exit, stays allocated. */
int lull_destroy_2_2_5(pthread_cond_t *cond)
{
    pthread_cond_t *whole = whole_if_any(cond);
    if (whole != NULL && lull_preloaded_destroy(whole) == 0 &&
        !lull_private_cond_is_in_use(lull_posix_cond_of(whole))) {
        lull_arch_store64((uint64_t *)cond, 0, LULL_ORDER_RELAXED);
        free(whole);
    }
    return 0;
}

int lull_signal_2_2_5(pthread_cond_t *cond)
{
    pthread_cond_t *whole = whole_if_any(cond);
    return whole != NULL ? lull_preloaded_signal(whole) : 0;
}

int lull_broadcast_2_2_5(pthread_cond_t *cond)
{
    pthread_cond_t *whole = whole_if_any(cond);
    return whole != NULL ? lull_preloaded_broadcast(whole) : 0;
}

int lull_wait_2_2_5(pthread_cond_t *cond, pthread_mutex_t *mutex)
{
    return lull_timedwait_2_2_5(cond, mutex, NULL);
}

int lull_timedwait_2_2_5(pthread_cond_t *cond, pthread_mutex_t *mutex, const struct timespec *at)
{
    pthread_cond_t *whole = whole_of(cond);
    return whole != NULL ? lull_preloaded_wait(whole, mutex, at) : ENOMEM;
}

#endif
