/* Threads lock a mutex, add to a counter and unlock: each on its own mutex, all on one, or all on one with
 * work inside and outside the lock. */
#include "guard.h"

enum { BATCH = 16, STEPS_INSIDE = 100, STEPS_OUTSIDE = 400 };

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

static void run_with_work(struct worker *worker)
{
    for (uint64_t state = worker->index; !stopping(); count_operations(worker, 1)) {
        guard_lock(&counters->guard, worker->library);
        counters->value++;
        state = compute(state, STEPS_INSIDE);
        guard_unlock(&counters->guard, worker->library);
        state = compute(state, (unsigned)(state >> 32) % (2 * STEPS_OUTSIDE));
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
            {"glibc", LIB_GLIBC, run_alone},
            {"nsync", LIB_NSYNC, run_alone},
            {"lull-mutex", LIB_LULL, run_alone},
        },
    .targets = {{1, 1, "lull-mutex", METRIC_TIME, "best", 1.0}},
};

const struct workload mutex_workload = {
    .name = "mutex",
    .operation = "lock, add and unlock of one shared mutex",
    .one_cpu_threads = 8,
    .prepare = prepare,
    .check = check,
    .sides =
        {
            {"glibc", LIB_GLIBC, run_together},
            {"glibc-adaptive", LIB_GLIBC_ADAPTIVE, run_together},
            {"nsync", LIB_NSYNC, run_together},
            {"lull-mutex", LIB_LULL, run_together},
        },
    .targets = {{8, 0, "lull-mutex", METRIC_TIME, "best", 0.75}},
};

const struct workload mutex_work_workload = {
    .name = "mutex-work",
    .operation = "about 0.1 us of work under a shared mutex and 0.4 us outside it",
    .one_cpu_threads = 8,
    .prepare = prepare,
    .check = check,
    .sides =
        {
            {"glibc", LIB_GLIBC, run_with_work},
            {"glibc-adaptive", LIB_GLIBC_ADAPTIVE, run_with_work},
            {"nsync", LIB_NSYNC, run_with_work},
            {"lull-mutex", LIB_LULL, run_with_work},
        },
    .targets = {{8, 0, "lull-mutex", METRIC_TIME, "best", 0}},
};
