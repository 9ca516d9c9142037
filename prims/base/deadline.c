/* The monotonic clock is never negative, so adding a duration can only overflow upwards. */
#include "deadline.h"

#include "../../kernel_if/clock.h"

lull_time lull_now(void)
{
    return lull_clock_read(LULL_CLOCK_MONOTONIC);
}

lull_time lull_after(int64_t nanoseconds)
{
    lull_time now = lull_now();
    return nanoseconds > LULL_FOREVER - now ? LULL_FOREVER : now + nanoseconds;
}
