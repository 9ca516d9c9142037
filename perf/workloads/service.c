/* Round trips in which the server has work to do, which is where spinning can cost more than it saves. The
 * steady workload leaves that work out of its CPU time. */
#include "channel.h"

enum {
    DEFAULT_GAP_NS = 12000,
    PHASE_REQUESTS = 64,
    SHORT_STEPS = 500,
    MEDIUM_STEPS = 15000,
    LONG_STEPS = 150000
};

static void serve_steadily(struct worker *worker)
{
    int64_t before = clock_ns(CLOCK_THREAD_CPUTIME_ID);
    (void)compute(0, steps_in(sample_gap_ns > 0 ? sample_gap_ns : DEFAULT_GAP_NS));
    worker->excluded_cpu_ns += clock_ns(CLOCK_THREAD_CPUTIME_ID) - before;
}

/* The load changes phase: quick requests, then a mix with a long tail. */
static void serve_unevenly(struct worker *worker)
{
    uint64_t request = worker->checksum;
    uint64_t draw = request / PHASE_REQUESTS % 2 == 0 ? 0 : compute(request, 2) >> 58;
    (void)compute(0, draw < 40 ? SHORT_STEPS : draw < 60 ? MEDIUM_STEPS : LONG_STEPS);
}

static void run(struct worker *worker, void (*serve)(struct worker *worker))
{
    struct channel *channel = channel_of(worker);
    enum library library = worker->library;
    if (worker->index % 2 == SERVER) {
        while (channel_await_request(channel, BY_COND, library)) {
            serve(worker);
            worker->checksum++;
            channel_pass(channel, BY_COND, library, CLIENT);
        }
        return;
    }
    for (uint64_t since = lull_arch_ticks(); !stopping(); count_lap(worker, &since)) {
        channel_pass(channel, BY_COND, library, SERVER);
        channel_await(channel, BY_COND, library, CLIENT);
    }
    channel_close(channel, BY_COND, library);
}

static void run_steady(struct worker *worker)
{
    run(worker, serve_steadily);
}

static void run_uneven(struct worker *worker)
{
    run(worker, serve_unevenly);
}

const struct workload service_workload = {
    .name = "service",
    .operation = "a request that takes the server --gap microseconds",
    .group = 2,
    .one_cpu_threads = 2,
    .prepare = channels_prepare,
    .check = channels_check,
    .sides = {{"glibc", LIB_GLIBC, run_steady, NULL},
              {"nsync", LIB_NSYNC, run_steady, NULL},
              {"lull-cond", LIB_LULL, run_steady, NULL}},
    .targets = {{2, 2, "lull-cond", METRIC_TIME, "best", 0}},
};

const struct workload uneven_workload = {
    .name = "uneven",
    .operation = "a request in a load that alternates between quick and long-tailed",
    .group = 2,
    .one_cpu_threads = 2,
    .prepare = channels_prepare,
    .check = channels_check,
    .sides = {{"glibc", LIB_GLIBC, run_uneven, NULL},
              {"nsync", LIB_NSYNC, run_uneven, NULL},
              {"lull-cond", LIB_LULL, run_uneven, NULL}},
    .targets = {{2, 2, "lull-cond", METRIC_TIME, "best", 0}},
};
