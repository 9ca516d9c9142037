/* What the relinked and the preloaded pthread_cond functions have in common. */
#ifndef LULL_POSIX_COND_CALLS_H
#define LULL_POSIX_COND_CALLS_H

#include "private_cond.h"
#include "timespec.h"

#include <pthread.h>

_Static_assert(sizeof(lull_private_cond) == sizeof(pthread_cond_t) && CLOCK_REALTIME == 0, "the layout");

static inline lull_private_cond *lull_posix_cond_of(pthread_cond_t *cond)
{
    return (lull_private_cond *)cond;
}

/* Reads the attributes, which may be null, through libc. */
lull_private_cond lull_posix_cond_from(const pthread_condattr_t *attributes);

typedef int lull_posix_wait_function(pthread_cond_t *cond, const lull_foreign_wait *wait);
lull_posix_wait_function lull_posix_wait_private;

/* Everything about a wait but its algorithm: validation, clocks, cancellation on entry and statistics. `at`
 * may be null. */
int lull_posix_wait(lull_posix_wait_function *algorithm, pthread_cond_t *cond, pthread_mutex_t *mutex,
                    clockid_t clock, const struct timespec *at);

#endif
