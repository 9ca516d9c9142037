/* A process-private pthread_cond_t, served by lull_cond. Only its first 8 bytes are used, which is all that a
 * program built for x86_64's GLIBC_2.2.5 interface is sure to have. Zero bytes mean private, on
 * CLOCK_REALTIME. */
#ifndef LULL_POSIX_PRIVATE_COND_H
#define LULL_POSIX_PRIVATE_COND_H

#include "../locks/cond_foreign.h"

#include <pthread.h>
#include <time.h>

typedef struct __attribute__((may_alias)) lull_posix_cond {
    lull_cond cond;
    uint16_t clock;  /* constant after init, as is the next */
    uint16_t shared; /* never set in a private one */
} lull_posix_cond;

_Static_assert(sizeof(lull_posix_cond) == 8 && CLOCK_REALTIME == 0, "the layout above");

static inline lull_posix_cond *lull_posix_cond_of(pthread_cond_t *cond)
{
    return (lull_posix_cond *)cond;
}

/* Reads the attributes, which may be null, through libc. */
lull_posix_cond lull_posix_cond_from(const pthread_condattr_t *attributes);

typedef int lull_posix_wait_function(pthread_cond_t *cond, const lull_foreign_wait *wait);
lull_posix_wait_function lull_posix_wait_private;

/* Everything about a wait but its algorithm: validation, clocks, cancellation on entry and statistics. `at`
 * may be null. */
int lull_posix_wait(lull_posix_wait_function *algorithm, pthread_cond_t *cond, pthread_mutex_t *mutex,
                    clockid_t clock, const struct timespec *at);

static inline bool lull_posix_is_wait_clock(clockid_t clock)
{
    return clock == CLOCK_REALTIME || clock == CLOCK_MONOTONIC;
}

#endif
