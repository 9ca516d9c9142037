/* Threads lock a mutex, add to a counter and unlock: each on its own mutex, or all on one. With no other work
 * these loops show only overhead; locks.c has the ones that matter more. */
#include "guard.h"

enum { BATCH = 16 };

static struct counter {
    OWN_LINES uint64_t value;
    union guard guard;
} * counters;

ALWAYS_INLINE void increment_with(struct worker *worker, struct counter *counter, enum library library)
{
    for (; !stopping(); count_operations(worker, BATCH)) {
        for (unsigned i = 0; i < BATCH; i++) {
            guard_lock(&counter->guard, library);
            counter->value++;
            guard_unlock(&counter->guard, library);
        }
    }
}

static void increment(struct worker *worker, struct counter *counter)
{
    if (worker->library == LIB_LULL)
        increment_with(worker, counter, LIB_LULL);
    else if (worker->library == LIB_NSYNC)
        increment_with(worker, counter, LIB_NSYNC);
    else
        increment_with(worker, counter, LIB_GLIBC);
}

static void run_alone(struct worker *worker)
{
    increment(worker, &counters[worker->index]);
}

static void run_together(struct worker *worker)
{
    increment(worker, counters);
}

static void run_alone_through_calls(struct worker *worker)
{
    const struct lock_calls *calls = sample_side->calls;
    OWN_LINES char lock[LOCK_BYTES] = {0};
    if (calls->init != NULL)
        calls->init(lock);
    for (; !stopping(); count_operations(worker, 1)) {
        calls->lock(lock);
        counters[worker->index].value++;
        calls->unlock(lock);
    }
}

static void prepare(enum library library, unsigned threads)
{
    counters = allocate_lines(threads, sizeof *counters);
    for (unsigned i = 0; i < threads; i++)
        guard_init(&counters[i].guard, library);
}

static bool check(const struct worker *workers, unsigned threads)
{
    uint64_t total = 0;
    for (unsigned i = 0; i < threads; i++)
        total += counters[i].value;
    return total == total_operations(workers, threads);
}

const struct workload uncontended_workload = {
    .name = "uncontended",
    .operation = "lock and unlock of a mutex that no other thread uses",
    .one_cpu_threads = 1,
    .prepare = prepare,
    .check = check,
    .sides =
        {
            {"glibc", LIB_GLIBC, run_alone, NULL},
            {"nsync", LIB_NSYNC, run_alone, NULL},
            {"lull-mutex", LIB_LULL, run_alone, NULL},
            {"lull-preload-all", LIB_PRELOAD_ALL, run_alone, NULL},
        },
    .targets = {{1, 1, "lull-mutex", METRIC_TIME, "best", 1.0},
                {1, 1, "lull-preload-all", METRIC_TIME, "glibc", 1.1}},
    .headlines = {{1, 1, "lull-mutex", "Mutex, uncontended"}},
};

const struct workload mutex_workload = {
    .name = "mutex",
    .operation = "lock, add and unlock of one shared mutex",
    .one_cpu_threads = 8,
    .has_shares = true,
    .prepare = prepare,
    .check = check,
    .sides =
        {
            {"glibc", LIB_GLIBC, run_together, NULL},
            {"glibc-adaptive", LIB_GLIBC_TUNED, run_together, NULL},
            {"nsync", LIB_NSYNC, run_together, NULL},
            {"lull-mutex", LIB_LULL, run_together, NULL},
            {"lull-preload-all", LIB_PRELOAD_ALL, run_together, NULL},
        },
    .targets = {{8, UNPINNED, "lull-mutex", METRIC_TIME, "glibc", 1.0}},
};

const struct workload owned_alone_workload = {
    .name = "owned-alone",
    .operation = "lock and unlock of a priority-inheriting or robust mutex that no other thread uses",
    .prepare = prepare,
    .check = check,
    .sides = {{"glibc", LIB_GLIBC, run_alone_through_calls, &glibc_pi_mutex},
              {"glibc-robust", LIB_GLIBC, run_alone_through_calls, &glibc_robust_mutex},
              {"lull-pi-mutex", LIB_LULL, run_alone_through_calls, &own_pi_mutex},
              {"lull-ipc-mutex", LIB_LULL, run_alone_through_calls, &own_ipc_mutex}},
    .targets = {{1, 1, "lull-pi-mutex", METRIC_TIME, "glibc", 1.0},
                {1, 1, "lull-ipc-mutex", METRIC_TIME, "glibc-robust", 1.1}},
};
