/* One thread changes random timers among a million, none of which fires. */
#include "workload.h"

enum { TIMERS = 1000000, MIN_DELAY_US = 60000000, TIMED_EVERY = 16 };

/* From one minute to about two. */
static uint32_t next_delay(uint64_t *seed)
{
    *seed = compute(*seed, 1);
    return MIN_DELAY_US + (uint32_t)(*seed >> 38);
}

static void run(struct worker *worker)
{
    const struct timer_calls *calls = sample_side->calls;
    bool cancels = *(const bool *)sample_workload->parameters;
    for (uint64_t seed = 1, turn = 0; !stopping(); turn++) {
        size_t timer = ((seed = compute(seed, 1)) >> 32) * TIMERS >> 32;
        uint64_t start = turn % TIMED_EVERY == 0 ? lull_arch_ticks() : 0;
        if (cancels)
            calls->cancel(timer);
        (cancels ? calls->add : calls->rearm)(timer, next_delay(&seed));
        if (start != 0)
            record_latency(worker, lull_arch_ticks() - start);
        count_operations(worker, 1);
    }
}

static void prepare(enum library library, unsigned threads)
{
    (void)library;
    (void)threads;
    const struct timer_calls *calls = sample_side->calls;
    calls->init(TIMERS);
    uint64_t seed = 0;
    for (size_t timer = 0; timer < TIMERS; timer++)
        calls->add(timer, next_delay(&seed));
}

static bool check(const struct worker *workers, unsigned threads)
{
    (void)workers;
    (void)threads;
    return ((const struct timer_calls *)sample_side->calls)->count() == TIMERS;
}

#define TIMEOUTS                                                          \
    .max_threads = 1, .slowness = 3, .prepare = prepare, .check = check,  \
    .sides = {{"libevent", LIB_LIBEVENT, run, &libevent_timers},          \
              {"lull-delay-queue", LIB_LULL, run, &own_timers}},          \
    .targets = {{1, 1, "lull-delay-queue", METRIC_TIME, "libevent", 0.4}, \
                {1, 1, "lull-delay-queue", METRIC_P99, "libevent", 0}}

const struct workload timer_cancel_workload = {
    .name = "timer-cancel",
    .operation = "cancelling one of a million timers, and adding it again",
    .parameters = &(bool){true},
    TIMEOUTS,
};

const struct workload timer_rearm_workload = {
    .name = "timer-rearm",
    .operation = "giving one of a million timers a new time",
    .parameters = &(bool){false},
    TIMEOUTS,
    .headlines = {{1, 1, "lull-delay-queue", "Timer, re-arm"}},
};
