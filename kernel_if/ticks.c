/* Times the cycle counter against the monotonic clock at start-up, for about 10 microseconds, unless the CPU
 * states its rate. Until then a tick counts as a nanosecond. */
#include "ticks.h"

#include "../arch/cpu.h"
#include "clock.h"

/* MAX_READS ends the measurement on a clock that stands still, as a test tool's may. */
enum { INTERVAL_NS = 10000, MAX_READS = 1000000, BRACKET_TRIES = 3 };

struct instant {
    int64_t ns;
    uint64_t ticks;
};

static int64_t true_time(void)
{
    int64_t now = lull_clock_read(LULL_CLOCK_MONOTONIC);
    return now + lull_clock_skew(LULL_CLOCK_MONOTONIC);
}

/* Keeps the tightest of a few readings, since an interrupt may fall between clock and counter. */
static struct instant read_both(void)
{
    struct instant best = {0, 0};
    uint64_t best_width = UINT64_MAX;
    for (int i = 0; i < BRACKET_TRIES; i++) {
        uint64_t before = lull_arch_ticks();
        int64_t ns = true_time();
        uint64_t width = lull_arch_ticks() - before;
        if (width < best_width) {
            best_width = width;
            best = (struct instant){ns, before + width / 2};
        }
    }
    return best;
}

static uint32_t scale_of(int64_t ns, uint64_t ticks)
{
    uint64_t scale = ns > 0 && ticks > 0 ? ((uint64_t)ns << LULL_TICK_SCALE_SHIFT) / ticks : 0;
    return scale > 0 && scale <= UINT32_MAX ? (uint32_t)scale : UINT32_C(1) << LULL_TICK_SCALE_SHIFT;
}

static uint32_t measure_scale(void)
{
    uint64_t rate = lull_arch_tick_rate();
    if (rate != 0)
        return scale_of(LULL_NS_PER_SECOND, rate);
    struct instant start = read_both();
    for (int i = 0; i < MAX_READS && true_time() - start.ns < INTERVAL_NS; i++)
        continue;
    struct instant end = read_both();
    return scale_of(end.ns - start.ns, end.ticks - start.ticks);
}

uint32_t lull_measured_tick_scale = UINT32_C(1) << LULL_TICK_SCALE_SHIFT;

/* After clock.c's. */
__attribute__((constructor(102))) static void remember_scale(void)
{
    lull_arch_store32(&lull_measured_tick_scale, measure_scale(), LULL_ORDER_RELAXED);
}
