/* Round trips in which the server has work to do, which is where spinning can cost more than it saves. The
 * CPU time is the waiting client's alone. */
#include "channel.h"

enum { PHASE_REQUESTS = 64, SHORT_STEPS = 500, MEDIUM_STEPS = 15000, LONG_STEPS = 150000 };

static double steps_per_ns;

static unsigned steady_steps(uint64_t request)
{
    (void)request;
    return (unsigned)((double)sample_gap_ns * steps_per_ns);
}

/* The load changes phase: quick requests, then a mix with a long tail. */
static unsigned uneven_steps(uint64_t request)
{
    uint64_t draw = compute(request, 2) >> 58;
    if (request / PHASE_REQUESTS % 2 == 0 || draw < 40)
        return SHORT_STEPS;
    return draw < 60 ? MEDIUM_STEPS : LONG_STEPS;
}

static void run(struct worker *worker, unsigned (*steps_for)(uint64_t request))
{
    struct channel *channel = channel_of(worker);
    enum library library = worker->library;
    if (worker->index % 2 == SERVER) {
        worker->cpu_is_excluded = true;
        while (channel_await_request(channel, BY_COND, library)) {
            (void)compute(0, steps_for(worker->checksum++));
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
    run(worker, steady_steps);
}

static void run_uneven(struct worker *worker)
{
    run(worker, uneven_steps);
}

static void prepare_steady(enum library library, unsigned threads)
{
    for (int i = 0; i < 5; i++) {
        lull_time start = lull_now();
        (void)compute(0, MEDIUM_STEPS);
        double rate = MEDIUM_STEPS / (double)(lull_now() - start);
        steps_per_ns = rate > steps_per_ns ? rate : steps_per_ns;
    }
    channels_prepare(library, threads);
}

const struct workload service_workload = {
    .name = "service",
    .operation = "a request that takes the server --gap microseconds",
    .group = 2,
    .one_cpu_threads = 2,
    .prepare = prepare_steady,
    .check = channels_check,
    .sides = {{"glibc", LIB_GLIBC, run_steady},
              {"nsync", LIB_NSYNC, run_steady},
              {"lull-cond", LIB_LULL, run_steady}},
    .targets = {{2, 2, "lull-cond", METRIC_TIME, "best", 0}},
};

const struct workload uneven_workload = {
    .name = "uneven",
    .operation = "a request in a load that alternates between quick and long-tailed",
    .group = 2,
    .one_cpu_threads = 2,
    .prepare = channels_prepare,
    .check = channels_check,
    .sides = {{"glibc", LIB_GLIBC, run_uneven},
              {"nsync", LIB_NSYNC, run_uneven},
              {"lull-cond", LIB_LULL, run_uneven}},
    .targets = {{2, 2, "lull-cond", METRIC_TIME, "best", 0}},
};
