/* Reads the clocks through libc, which knows the vDSO. Neither clock can fail, so errno is left alone.
 *
 * A tool such as libfaketime makes libc's clocks differ from the kernel's, by which sleeps are timed.
 * Start-up looks for that. Each reading then also notes the difference in `skews`, and every timed wait makes
 * a reading before it sleeps. The words order no memory. */
#include "clock.h"

#include "../arch/atomic.h"
#include "../arch/cpu.h"

#include <sys/syscall.h>
#include <time.h>

static uint32_t is_faked;
static uint64_t skews[2];

static clockid_t id_of(lull_clock clock)
{
    return clock == LULL_CLOCK_REALTIME ? CLOCK_REALTIME : CLOCK_MONOTONIC;
}

static int64_t read_from_libc(lull_clock clock)
{
    struct timespec now;
    (void)clock_gettime(id_of(clock), &now);
    return now.tv_sec * LULL_NS_PER_SECOND + now.tv_nsec;
}

/* libc's reading stands in if a filter refuses. */
static int64_t read_from_kernel(lull_clock clock)
{
    struct timespec now = {0, 0};
    if (lull_arch_syscall(SYS_clock_gettime, id_of(clock), (long)&now, 0, 0, 0, 0) != 0)
        return read_from_libc(clock);
    return now.tv_sec * LULL_NS_PER_SECOND + now.tv_nsec;
}

static bool differs_from_kernel(lull_clock clock)
{
    int64_t before = read_from_libc(clock);
    int64_t kernel = read_from_kernel(clock);
    return kernel < before || kernel > read_from_libc(clock);
}

__attribute__((constructor(101))) static void look_for_a_fake_clock(void)
{
    lull_arch_store32(&is_faked,
                      differs_from_kernel(LULL_CLOCK_MONOTONIC) || differs_from_kernel(LULL_CLOCK_REALTIME),
                      LULL_ORDER_RELAXED);
}

bool lull_clock_is_faked(void)
{
    return lull_arch_load32(&is_faked, LULL_ORDER_RELAXED);
}

int64_t lull_clock_read(lull_clock clock)
{
    int64_t now = read_from_libc(clock);
    if (__builtin_expect(lull_clock_is_faked(), 0))
        lull_arch_store64(&skews[clock], (uint64_t)(read_from_kernel(clock) - now), LULL_ORDER_RELAXED);
    return now;
}

int64_t lull_clock_skew(lull_clock clock)
{
    return (int64_t)lull_arch_load64(&skews[clock], LULL_ORDER_RELAXED);
}
