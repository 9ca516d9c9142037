/* x86_64 glibc's older interface, for liblull-pthread.so. Its objects are smaller and never process-shared,
 * so these functions look at the first 8 bytes only. */
#include "private_cond.h"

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

int lull_init_2_2_5(pthread_cond_t *cond, const pthread_condattr_t *attributes)
{
    lull_posix_cond fresh = lull_posix_cond_from(attributes);
    if (fresh.shared)
        return EINVAL;
    *lull_posix_cond_of(cond) = fresh;
    return 0;
}

int lull_destroy_2_2_5(pthread_cond_t *cond)
{
    (void)cond;
    return 0;
}

int lull_signal_2_2_5(pthread_cond_t *cond)
{
    lull_cond_signal(&lull_posix_cond_of(cond)->cond);
    return 0;
}

int lull_broadcast_2_2_5(pthread_cond_t *cond)
{
    lull_cond_broadcast(&lull_posix_cond_of(cond)->cond);
    return 0;
}

int lull_wait_2_2_5(pthread_cond_t *cond, pthread_mutex_t *mutex)
{
    return lull_timedwait_2_2_5(cond, mutex, NULL);
}

int lull_timedwait_2_2_5(pthread_cond_t *cond, pthread_mutex_t *mutex, const struct timespec *at)
{
    return lull_posix_wait(lull_posix_wait_private, cond, mutex, lull_posix_cond_of(cond)->clock, at);
}

#endif
