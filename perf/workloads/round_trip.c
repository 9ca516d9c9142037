/* Pairs of threads pass a turn back and forth with no work between. */
#include "channel.h"

ALWAYS_INLINE void run(struct worker *worker, enum means means)
{
    struct channel *channel = channel_of(worker);
    enum library library = worker->library;
    if (worker->index % 2 == SERVER) {
        while (channel_await_request(channel, means, library)) {
            channel_pass(channel, means, library, CLIENT);
            worker->checksum++;
        }
        return;
    }
    for (uint64_t since = lull_arch_ticks(); !stopping(); count_lap(worker, &since)) {
        channel_pass(channel, means, library, SERVER);
        channel_await(channel, means, library, CLIENT);
    }
    channel_close(channel, means, library);
}

static void run_spinning(struct worker *worker)
{
    run(worker, BY_SPINNING);
}

static void run_flag2(struct worker *worker)
{
    run(worker, BY_FLAG2);
}

static void run_atomic_monitor(struct worker *worker)
{
    run(worker, BY_ATOMIC_MONITOR);
}

static void run_monitor(struct worker *worker)
{
    run(worker, BY_MONITOR);
}

static void run_cond(struct worker *worker)
{
    run(worker, BY_COND);
}

/* The turn is a number, which the server sends back. */
static void run_channel(struct worker *worker)
{
    struct channel *pair = channel_of(worker);
    enum turn me = worker->index % 2;
    uint64_t number = 0;
    if (me == SERVER) {
        for (; lull_channel_pop(&pair->to[SERVER], &number) == 0; worker->checksum++)
            (void)lull_channel_push(&pair->to[CLIENT], &number);
        return;
    }
    for (uint64_t since = lull_arch_ticks(); !stopping(); count_lap(worker, &since)) {
        (void)lull_channel_push(&pair->to[SERVER], &number);
        (void)lull_channel_pop(&pair->to[CLIENT], &number);
    }
    lull_channel_close(&pair->to[SERVER]);
}

const struct workload round_trip_workload = {
    .name = "round-trip",
    .operation = "a turn passed to another thread and back",
    .group = 2,
    .one_cpu_threads = 2,
    .prepare = channels_prepare,
    .check = channels_check,
    .sides =
        {
            {"floor", LIB_NONE, run_spinning, NULL},
            {"glibc", LIB_GLIBC, run_cond, NULL},
            {"nsync", LIB_NSYNC, run_cond, NULL},
            {"lull-flag2", LIB_LULL, run_flag2, NULL},
            {"lull-atomic-monitor", LIB_LULL, run_atomic_monitor, NULL},
            {"lull-channel", LIB_LULL, run_channel, NULL},
            {"lull-cond", LIB_LULL, run_cond, NULL},
            {"lull-monitor", LIB_LULL, run_monitor, NULL},
            {"lull-preload", LIB_PRELOAD, run_cond, NULL},
            {"lull-preload-all", LIB_PRELOAD_ALL, run_cond, NULL},
        },
    .targets =
        {
            {2, 2, "lull-flag2", METRIC_TIME, "floor", 1.2},
            {2, 2, "lull-flag2", METRIC_P99, "glibc", 0.25},
            {2, 2, "lull-atomic-monitor", METRIC_TIME, "floor", 1.2},
            {2, 2, "lull-atomic-monitor", METRIC_P99, "glibc", 0.25},
            {2, 2, "lull-channel", METRIC_TIME, "floor", 1.5},
            {2, 2, "lull-cond", METRIC_TIME, "glibc", 0.08},
            {2, 2, "lull-cond", METRIC_P99, "glibc", 0.25},
            {2, 2, "lull-monitor", METRIC_TIME, "glibc", 0.08},
            {2, 2, "lull-monitor", METRIC_P99, "glibc", 0.25},
            {2, 2, "lull-preload", METRIC_TIME, "glibc", 0.10},
            {2, 2, "lull-preload", METRIC_P99, "glibc", 0.25},
            {2, 1, "lull-flag2", METRIC_TIME, "nsync", 1.0},
            {2, 1, "lull-cond", METRIC_TIME, "nsync", 1.0},
            {2, 1, "lull-preload", METRIC_TIME, "glibc", 1.05},
            {2, 1, "lull-preload-all", METRIC_TIME, "glibc", 0.75},
            {2, 2, "lull-preload-all", METRIC_TIME, "glibc", 0.10},
        },
    .headlines = {{2, 2, "lull-flag2", "flag2, round trip"},
                  {2, 2, "lull-cond", "Condvar, round trip"},
                  {2, 1, "lull-cond", "Condvar, round trip on 1 CPU"}},
};
