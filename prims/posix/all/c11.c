/* C11's mtx_t and cnd_t. In both libcs they are the pthread objects under other names, but libc's own
 * functions for them do not go through a preload. */
#include "../libc.h"
#include "../preloaded.h"
#include "mutex.h"

#include <threads.h>

_Static_assert(sizeof(mtx_t) == sizeof(pthread_mutex_t) && sizeof(cnd_t) == sizeof(pthread_cond_t),
               "the same objects");

static int result_of(int error)
{
    if (error == 0)
        return thrd_success;
    return error == ETIMEDOUT ? thrd_timedout : thrd_error;
}

LULL_API int mtx_lock(mtx_t *mutex)
{
    return result_of(lull_front_mutex_lock((pthread_mutex_t *)mutex));
}
ALSO_AT(mtx_lock, "GLIBC_2.28");

LULL_API int mtx_timedlock(mtx_t *mutex, const struct timespec *time_point)
{
    return result_of(lull_front_mutex_lock_timed((pthread_mutex_t *)mutex, time_point));
}
ALSO_AT(mtx_timedlock, "GLIBC_2.28");

LULL_API int mtx_unlock(mtx_t *mutex)
{
    return result_of(lull_front_mutex_unlock((pthread_mutex_t *)mutex));
}
ALSO_AT(mtx_unlock, "GLIBC_2.28");

LULL_API int cnd_init(cnd_t *cond)
{
    return result_of(lull_preloaded_init((pthread_cond_t *)cond, NULL));
}
ALSO_AT(cnd_init, "GLIBC_2.28");

LULL_API void cnd_destroy(cnd_t *cond)
{
    (void)lull_preloaded_destroy((pthread_cond_t *)cond);
}
ALSO_AT(cnd_destroy, "GLIBC_2.28");

LULL_API int cnd_signal(cnd_t *cond)
{
    return result_of(lull_preloaded_signal((pthread_cond_t *)cond));
}
ALSO_AT(cnd_signal, "GLIBC_2.28");

LULL_API int cnd_broadcast(cnd_t *cond)
{
    return result_of(lull_preloaded_broadcast((pthread_cond_t *)cond));
}
ALSO_AT(cnd_broadcast, "GLIBC_2.28");

LULL_API int cnd_wait(cnd_t *cond, mtx_t *mutex)
{
    return result_of(lull_preloaded_wait((pthread_cond_t *)cond, (pthread_mutex_t *)mutex, NULL));
}
ALSO_AT(cnd_wait, "GLIBC_2.28");

LULL_API int cnd_timedwait(cnd_t *cond, mtx_t *mutex, const struct timespec *time_point)
{
    return result_of(lull_preloaded_wait((pthread_cond_t *)cond, (pthread_mutex_t *)mutex, time_point));
}
ALSO_AT(cnd_timedwait, "GLIBC_2.28");
