/* A client wakes its server after a millisecond of quiet. The latency runs from just before the wake call
 * until the server is running. The CPU time is both threads', less what the client's pause costs. */
#include "channel.h"

enum { IDLE_NS = 1000000 };

static void idle(struct worker *worker)
{
    int64_t before = clock_ns(CLOCK_THREAD_CPUTIME_ID);
    sleep_ns(IDLE_NS);
    worker->excluded_cpu_ns += clock_ns(CLOCK_THREAD_CPUTIME_ID) - before;
}

ALWAYS_INLINE void run(struct worker *worker, enum means means)
{
    struct channel *channel = channel_of(worker);
    enum library library = worker->library;
    if (worker->index % 2 == SERVER) {
        while (channel_await_request(channel, means, library)) {
            record_latency(worker, lull_arch_ticks() - channel->sent_ticks);
            channel_pass(channel, means, library, CLIENT);
            worker->checksum++;
        }
        return;
    }
    for (; !stopping(); count_operations(worker, 1)) {
        channel->sent_ticks = lull_arch_ticks();
        channel_pass(channel, means, library, SERVER);
        idle(worker);
        channel_await(channel, means, library, CLIENT); /* long since answered */
    }
    channel_close(channel, means, library);
}

static void run_flag2(struct worker *worker)
{
    run(worker, BY_FLAG2);
}

static void run_atomic_monitor(struct worker *worker)
{
    run(worker, BY_ATOMIC_MONITOR);
}

static void run_cond(struct worker *worker)
{
    run(worker, BY_COND);
}

const struct workload wake_workload = {
    .name = "wake",
    .operation = "waking a thread that has slept for 1 ms",
    .group = 2,
    .one_cpu_threads = 2,
    .judged_by = METRIC_P50,
    .prepare = channels_prepare,
    .check = channels_check,
    .sides =
        {
            {"glibc", LIB_GLIBC, run_cond, NULL},
            {"nsync", LIB_NSYNC, run_cond, NULL},
            {"lull-flag2", LIB_LULL, run_flag2, NULL},
            {"lull-atomic-monitor", LIB_LULL, run_atomic_monitor, NULL},
            {"lull-cond", LIB_LULL, run_cond, NULL},
            {"lull-preload", LIB_PRELOAD, run_cond, NULL},
            {"lull-preload-all", LIB_PRELOAD_ALL, run_cond, NULL},
        },
    .targets =
        {
            {2, 2, "lull-flag2", METRIC_CPU, "glibc", 1.1},
            {2, 2, "lull-atomic-monitor", METRIC_CPU, "glibc", 1.1},
            {2, 2, "lull-cond", METRIC_CPU, "glibc", 1.1},
            {2, 2, "lull-preload", METRIC_CPU, "glibc", 1.1},
            {2, 2, "lull-preload-all", METRIC_CPU, "glibc", 1.1},
        },
};
