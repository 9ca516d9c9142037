/* Pairs of threads that tell each other of requests through semaphores and their like.
 *
 * In the round trip each waits for the other's answer. The other workloads are open-loop: the client sends on
 * a schedule whether or not the server keeps up, and a request's latency runs from the time at which it was
 * due until the server takes it up. Their CPU time leaves out the client's wait for that time. */
#include "workload.h"

#include <sys/prctl.h>

enum { CLIENT, SERVER };
enum { REQUEST_NS = 100, SLEEP_MARGIN_NS = 100000, OFF_CPU_NS = 1000 };

struct schedule {
    int64_t period_ns;
    unsigned burst;     /* requests that fall due together */
    bool client_sleeps; /* through most of each period, as one that waits for the network does; or else it
                           spins */
};

static struct pair {
    struct {
        OWN_LINES char bytes[OBJECT_BYTES];
    } signals[2];
    OWN_LINES _Atomic uint64_t sent;
    lull_time start; /* written before the first request */
    OWN_LINES _Atomic bool closed;
} * pairs;

static const struct signal_calls *calls;

static void close_pair(struct pair *pair)
{
    pair->closed = true;
    calls->post(&pair->signals[SERVER]);
}

static void run_round_trips(struct worker *worker)
{
    struct pair *pair = &pairs[worker->index / 2];
    if (worker->index % 2 == SERVER) {
        for (; calls->wait(&pair->signals[SERVER]), !pair->closed; worker->checksum++)
            calls->post(&pair->signals[CLIENT]);
        return;
    }
    for (uint64_t since = lull_arch_ticks(); !stopping(); count_lap(worker, &since)) {
        calls->post(&pair->signals[SERVER]);
        calls->wait(&pair->signals[CLIENT]);
    }
    close_pair(pair);
}

static void await_time(struct worker *worker, lull_time due)
{
    int64_t used = 0;
    lull_time now = lull_now();
    if (((const struct schedule *)sample_workload->parameters)->client_sleeps &&
        due - now > 2 * (int64_t)SLEEP_MARGIN_NS) {
        used -= clock_ns(CLOCK_THREAD_CPUTIME_ID);
        sleep_ns(due - now - SLEEP_MARGIN_NS);
        used += clock_ns(CLOCK_THREAD_CPUTIME_ID);
        now = lull_now();
    }
    while (now < due) {
        int64_t step = lull_now() - now;
        used += step < OFF_CPU_NS ? step : 0;
        now += step;
    }
    worker->excluded_cpu_ns += used;
}

static lull_time due_time(const struct pair *pair, uint64_t request)
{
    const struct schedule *schedule = sample_workload->parameters;
    int64_t period_ns = sample_gap_ns > 0 ? sample_gap_ns : schedule->period_ns;
    return pair->start + (int64_t)(request / schedule->burst) * period_ns;
}

static void send_on_schedule(struct worker *worker, struct pair *pair)
{
    prctl(PR_SET_TIMERSLACK, 1);
    pair->start = lull_now();
    for (uint64_t request = 0; !stopping(); count_operations(worker, 1)) {
        await_time(worker, due_time(pair, request));
        atomic_store_explicit(&pair->sent, ++request, memory_order_release);
        calls->post(&pair->signals[SERVER]);
    }
    close_pair(pair);
}

static void serve(struct worker *worker, struct pair *pair)
{
    for (bool closed = false; !closed;) {
        calls->wait(&pair->signals[SERVER]);
        lull_time now = lull_now();
        closed = pair->closed;
        for (; worker->checksum < pair->sent; worker->checksum++, now = lull_now()) {
            lull_time due = due_time(pair, worker->checksum);
            /* The request may have been sent since the clock was read. */
            record_latency(worker, (uint64_t)((now >= due ? now : lull_now()) - due));
            (void)compute(0, steps_in(REQUEST_NS));
        }
    }
}

static void run_open_loop(struct worker *worker)
{
    (worker->index % 2 == SERVER ? serve : send_on_schedule)(worker, &pairs[worker->index / 2]);
}

static void prepare(enum library library, unsigned threads)
{
    (void)library;
    calls = sample_side->calls;
    pairs = allocate_lines(threads / 2, sizeof *pairs);
    for (unsigned i = 0; i < threads && calls->init != NULL; i++)
        calls->init(&pairs[i / 2].signals[i % 2]);
}

#define SIGNALS(run)                                                                                      \
    {                                                                                                     \
        {"glibc", LIB_GLIBC, run, &glibc_semaphore}, {"abseil", LIB_ABSEIL, run, &abseil_signal},         \
            {"moodycamel", LIB_MOODYCAMEL, run, &moodycamel_semaphore},                                   \
            {"lull-flag2", LIB_LULL, run, &own_flag2}, {"lull-semaphore", LIB_LULL, run, &own_semaphore}, \
            {"lull-auto-event", LIB_LULL, run, &own_auto_event},                                          \
            {"lull-preload-all", LIB_PRELOAD_ALL, run, &glibc_semaphore},                                 \
        {                                                                                                 \
            "lull-cond", LIB_LULL, run, &own_cond                                                         \
        }                                                                                                 \
    }

const struct workload signal_trip_workload = {
    .name = "signal-trip",
    .operation = "a request and its answer, each through a semaphore or the like",
    .group = 2,
    .prepare = prepare,
    .check = checksums_count_operations,
    .sides = SIGNALS(run_round_trips),
    .targets = {{2, 2, "lull-semaphore", METRIC_TIME, "moodycamel", 1.0},
                {2, 2, "lull-auto-event", METRIC_TIME, "best", 0},
                {2, 1, "lull-semaphore", METRIC_TIME, "glibc", 1.1},
                {2, 1, "lull-auto-event", METRIC_TIME, "glibc", 1.1},
                {2, 2, "lull-preload-all", METRIC_TIME, "glibc", 1.1},
                {2, 1, "lull-preload-all", METRIC_TIME, "glibc", 1.1}},
    .headlines = {{2, 2, "lull-semaphore", "Semaphore, round trip"},
                  {2, 2, "lull-auto-event", "Auto event, round trip"}},
};

const struct workload steady_workload = {
    .name = "steady",
    .operation = "a request of an open loop that sends one every 10 us, or every --gap",
    .parameters = &(struct schedule){10000, 1, false},
    .group = 2,
    .judged_by = METRIC_P50,
    .has_latencies_in_ns = true,
    .prepare = prepare,
    .check = checksums_count_operations,
    .sides = SIGNALS(run_open_loop),
    .targets = {{2, 2, "lull-semaphore", METRIC_P50, "lull-flag2", 1.5},
                {2, 2, "lull-auto-event", METRIC_P50, "lull-flag2", 1.5},
                {2, UNPINNED, "lull-semaphore", METRIC_P50, "best", 0}},
    .headlines = {{2, 2, "lull-semaphore", "Semaphore, a request every 10 us"},
                  {2, UNPINNED, "lull-semaphore", "The same, unpinned"}},
};

const struct workload bursts_workload = {
    .name = "bursts",
    .operation = "a request of an open loop that sends 64 at once every millisecond",
    .parameters = &(struct schedule){1000000, 64, false},
    .group = 2,
    .judged_by = METRIC_P50,
    .slowness = 3,
    .has_latencies_in_ns = true,
    .prepare = prepare,
    .check = checksums_count_operations,
    .sides = SIGNALS(run_open_loop),
    .targets = {{2, 2, "lull-semaphore", METRIC_P50, "best", 0},
                {2, UNPINNED, "lull-semaphore", METRIC_P50, "best", 0},
                {2, 1, "lull-semaphore", METRIC_P50, "best", 0}},
    .headlines = {{2, 2, "lull-semaphore", "Semaphore, bursts of 64"},
                  {2, UNPINNED, "lull-semaphore", "The same, unpinned"},
                  {2, 1, "lull-semaphore", "The same, both on 1 CPU"}},
};

const struct workload idle_bursts_workload = {
    .name = "idle-bursts",
    .operation = "a request of an open loop that sends 64 at once every millisecond, and sleeps in between",
    .parameters = &(struct schedule){1000000, 64, true},
    .group = 2,
    .judged_by = METRIC_P50,
    .slowness = 3,
    .has_latencies_in_ns = true,
    .prepare = prepare,
    .check = checksums_count_operations,
    .sides = SIGNALS(run_open_loop),
    .targets = {{2, 2, "lull-semaphore", METRIC_P50, "best", 0},
                {2, UNPINNED, "lull-semaphore", METRIC_P50, "best", 0}},
};

const struct workload select_trip_workload = {
    .name = "select-trip",
    .operation = "a request and its answer, each through one of 8 semaphores, or with a token",
    .group = 2,
    .prepare = prepare,
    .check = checksums_count_operations,
    .sides = {{"glibc", LIB_GLIBC, run_round_trips, &glibc_semaphore},
              {"lull-one", LIB_LULL, run_round_trips, &own_semaphore},
              {"lull-select", LIB_LULL, run_round_trips, &own_select},
              {"lull-with-token", LIB_LULL, run_round_trips, &own_cancellable_semaphore},
              {"lull-cancel", LIB_LULL, run_round_trips, &own_cancellation}},
    .targets = {{2, 2, "lull-select", METRIC_TIME, "lull-one", 2.0},
                {2, 1, "lull-select", METRIC_TIME, "lull-one", 2.0},
                {2, 2, "lull-with-token", METRIC_TIME, "lull-one", 0},
                {2, 1, "lull-with-token", METRIC_TIME, "lull-one", 0},
                {2, 1, "lull-cancel", METRIC_TIME, "lull-one", 0}},
};

const struct workload pi_trip_workload = {
    .name = "pi-trip",
    .operation =
        "a request and its answer, each through a condition variable with a priority-inheriting mutex",
    .group = 2,
    .prepare = prepare,
    .check = checksums_count_operations,
    .sides = {{"glibc", LIB_GLIBC, run_round_trips, &glibc_pi_cond},
              {"lull-pi-cond", LIB_LULL, run_round_trips, &own_pi_cond}},
    .targets = {{2, 2, "lull-pi-cond", METRIC_TIME, "glibc", 1.1},
                {2, 1, "lull-pi-cond", METRIC_TIME, "glibc", 1.1}},
};

const struct workload loop_idle_workload = {
    .name = "loop-idle",
    .operation = "a request through a queue to a thread that is asleep in epoll, one every 100 us",
    .parameters = &(struct schedule){100000, 1, false},
    .group = 2,
    .judged_by = METRIC_P50,
    .has_latencies_in_ns = true,
    .prepare = prepare,
    .check = checksums_count_operations,
    .sides = {{"eventfd", LIB_GLIBC, run_open_loop, &eventfd_signal},
              {"lull-poller", LIB_LULL, run_open_loop, &own_loop_signal}},
    .targets = {{2, 2, "lull-poller", METRIC_P50, "eventfd", 1.1},
                {2, 2, "lull-poller", METRIC_CPU, "eventfd", 1.1}},
};
