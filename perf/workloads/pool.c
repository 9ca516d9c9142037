/* A thread pool. Thread 0 submits a batch of jobs one at a time and waits for them; the others run them. */
#include "guard.h"

enum { JOB_STEPS = 2000, JOBS_PER_BATCH = 16 };
enum { HAS_JOB, ALL_DONE };

static struct {
    OWN_LINES uint32_t queued;
    uint32_t unfinished;
    bool closed;
    union guard guard;
} pool;

static void submit_batches(struct worker *worker)
{
    enum library library = worker->library;
    for (; !stopping(); count_operations(worker, JOBS_PER_BATCH)) {
        for (unsigned i = 0; i < JOBS_PER_BATCH; i++) {
            guard_lock(&pool.guard, library);
            pool.queued++;
            pool.unfinished++;
            guard_unlock(&pool.guard, library);
            guard_signal(&pool.guard, library, HAS_JOB);
        }
        guard_lock(&pool.guard, library);
        while (pool.unfinished > 0)
            guard_wait(&pool.guard, library, ALL_DONE);
        guard_unlock(&pool.guard, library);
    }
    guard_lock(&pool.guard, library);
    pool.closed = true;
    guard_broadcast(&pool.guard, library, HAS_JOB);
    guard_unlock(&pool.guard, library);
}

static void run_jobs(struct worker *worker)
{
    enum library library = worker->library;
    guard_lock(&pool.guard, library);
    for (;;) {
        while (pool.queued == 0 && !pool.closed)
            guard_wait(&pool.guard, library, HAS_JOB);
        if (pool.queued == 0)
            break;
        pool.queued--;
        guard_unlock(&pool.guard, library);
        (void)compute(worker->checksum++, JOB_STEPS);
        guard_lock(&pool.guard, library);
        if (--pool.unfinished == 0)
            guard_signal(&pool.guard, library, ALL_DONE);
    }
    guard_unlock(&pool.guard, library);
}

static void run(struct worker *worker)
{
    if (worker->index == 0)
        submit_batches(worker);
    else
        run_jobs(worker);
}

const struct workload pool_workload = {
    .name = "pool",
    .operation = "a job of about 2 us through a thread pool",
    .min_threads = 2,
    .one_cpu_threads = 8,
    .check = checksums_count_operations,
    .sides =
        {
            {"glibc", LIB_GLIBC, run, NULL},
            {"nsync", LIB_NSYNC, run, NULL},
            {"lull-cond", LIB_LULL, run, NULL},
            {"lull-preload", LIB_PRELOAD, run, NULL},
            {"lull-preload-all", LIB_PRELOAD_ALL, run, NULL},
        },
    .targets = {{8, UNPINNED, "lull-cond", METRIC_TIME, "best", 0}},
};
