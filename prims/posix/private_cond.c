/* Turns the pthread interface into a foreign wait. The state is in private_cond.h. */
#include "private_cond.h"

#include "mutex_calls.h"
#include "stats.h"

lull_posix_cond lull_posix_cond_from(const pthread_condattr_t *attributes)
{
    clockid_t clock = CLOCK_REALTIME;
    int sharing = PTHREAD_PROCESS_PRIVATE;
    if (attributes != NULL) {
        (void)pthread_condattr_getclock(attributes, &clock);
        (void)pthread_condattr_getpshared(attributes, &sharing);
    }
    /* No clock has an id as high as the limit, so waits fail on it as they would on the true one. */
    return (lull_posix_cond){.clock = clock < UINT16_MAX ? (uint16_t)clock : UINT16_MAX,
                             .shared = sharing != PTHREAD_PROCESS_PRIVATE};
}

int lull_posix_wait_private(pthread_cond_t *cond, const lull_foreign_wait *wait)
{
    return lull_cond_wait_foreign(&lull_posix_cond_of(cond)->cond, wait);
}

/* Saturates: times before 1970 have passed, and those after 2262 never come, as in the kernel. */
static int64_t nanoseconds_of(const struct timespec *time)
{
    if (time->tv_sec < 0)
        return 0;
    return time->tv_sec >= INT64_MAX / LULL_NS_PER_SECOND ? INT64_MAX
                                                          : time->tv_sec * LULL_NS_PER_SECOND + time->tv_nsec;
}

/* Negative if there is no such clock. */
static int64_t time_left(clockid_t clock, int64_t at)
{
    struct timespec now;
    int saved = errno;
    bool known = clock_gettime(clock, &now) == 0;
    errno = saved;
    if (!known)
        return -1;
    return at > nanoseconds_of(&now) ? at - nanoseconds_of(&now) : 0;
}

/* musl accepts clocks that futexes lack. The wait is timed on the monotonic clock, and is spurious if that
 * ran ahead. */
static int wait_on_other_clock(lull_posix_wait_function *algorithm, pthread_cond_t *cond,
                               lull_foreign_wait *wait, clockid_t clock)
{
    int64_t at = wait->deadline.at;
    int64_t left = time_left(clock, at);
    if (left < 0)
        return EINVAL;
    wait->deadline = lull_deadline_at(lull_after(left));
    int result = algorithm(cond, wait);
    return result == ETIMEDOUT && time_left(clock, at) > 0 ? 0 : result;
}

int lull_posix_wait(lull_posix_wait_function *algorithm, pthread_cond_t *cond, pthread_mutex_t *mutex,
                    clockid_t clock, const struct timespec *at)
{
    if (at != NULL && (at->tv_nsec < 0 || at->tv_nsec >= LULL_NS_PER_SECOND))
        return EINVAL;
    pthread_testcancel();
    lull_foreign_wait wait = {lull_impl_pthread_calls(), mutex, LULL_NO_DEADLINE, lull_posix_tally()};
    if (at == NULL)
        return algorithm(cond, &wait);
    wait.deadline = (lull_deadline){nanoseconds_of(at),
                                    clock == CLOCK_REALTIME ? LULL_CLOCK_REALTIME : LULL_CLOCK_MONOTONIC};
    return lull_posix_is_wait_clock(clock) ? algorithm(cond, &wait)
                                           : wait_on_other_clock(algorithm, cond, &wait, clock);
}
