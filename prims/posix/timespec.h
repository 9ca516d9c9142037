/* POSIX's times and clocks as deadlines. */
#ifndef LULL_POSIX_TIMESPEC_H
#define LULL_POSIX_TIMESPEC_H

#include "../../kernel_if/clock.h"

#include <time.h>

static inline bool lull_posix_is_wait_clock(clockid_t clock)
{
    return clock == CLOCK_REALTIME || clock == CLOCK_MONOTONIC;
}

static inline bool lull_posix_is_valid_time(const struct timespec *time)
{
    return time->tv_nsec >= 0 && time->tv_nsec < LULL_NS_PER_SECOND;
}

/* Saturates: times before 1970 have passed, and those after 2262 never come, as in the kernel. */
static inline int64_t lull_posix_nanoseconds(const struct timespec *time)
{
    if (time->tv_sec < 0)
        return 0;
    return time->tv_sec >= INT64_MAX / LULL_NS_PER_SECOND ? INT64_MAX
                                                          : time->tv_sec * LULL_NS_PER_SECOND + time->tv_nsec;
}

static inline lull_deadline lull_posix_deadline(clockid_t clock, const struct timespec *time)
{
    return (lull_deadline){lull_posix_nanoseconds(time),
                           clock == CLOCK_REALTIME ? LULL_CLOCK_REALTIME : LULL_CLOCK_MONOTONIC};
}

#endif
