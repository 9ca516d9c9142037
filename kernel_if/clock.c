/* Reads the clocks through libc, which knows the vDSO. Neither clock can fail, so errno is left alone. */
#include "clock.h"

#include <time.h>

int64_t lull_clock_read(lull_clock clock)
{
    struct timespec now;
    (void)clock_gettime(clock == LULL_CLOCK_REALTIME ? CLOCK_REALTIME : CLOCK_MONOTONIC, &now);
    return now.tv_sec * LULL_NS_PER_SECOND + now.tv_nsec;
}
