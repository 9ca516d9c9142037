/* Locks with work inside and outside, timing each acquisition. Under a read/write lock the latencies are the
 * writers', and the readers' are kept apart. */
#include "workload.h"

struct load {
    unsigned inside_ns;
    unsigned outside_ns;      /* on average */
    unsigned reads_per_write; /* on average */
};

#define NEVER_WRITES UINT32_MAX
enum { WRITER_REST_NS = 1000000 };

static struct {
    OWN_LINES char lock[LOCK_BYTES];
    uint64_t begun;              /* writes; a mutex's data is best kept in its line */
    OWN_LINES uint64_t words[2]; /* for readers, equal unless a writer is inside */
} shared;

static struct load load;
static const struct lock_calls *calls;

static void write_once(struct worker *worker, unsigned steps)
{
    uint64_t asked = lull_arch_ticks();
    calls->lock(shared.lock);
    uint64_t waited = lull_arch_ticks() - asked;
    uint64_t number = ++shared.begun;
    if (load.reads_per_write > 0)
        shared.words[0] = number;
    (void)compute(number, steps);
    if (load.reads_per_write > 0)
        shared.words[1] = number;
    calls->unlock(shared.lock);
    record_wait(worker->latencies, waited);
    worker->checksum++;
}

static void read_once(struct worker *worker, struct histogram *waits, unsigned steps)
{
    uint64_t asked = lull_arch_ticks();
    calls->read_lock(shared.lock);
    uint64_t waited = lull_arch_ticks() - asked;
    uint64_t number = shared.words[0];
    (void)compute(number, steps);
    worker->checksum += *(volatile uint64_t *)&shared.words[1] != number; /* which fails the check */
    calls->read_unlock(shared.lock);
    record_wait(waits, waited);
}

static void run_mixed(struct worker *worker)
{
    unsigned inside = steps_in(load.inside_ns);
    unsigned outside = steps_in(load.outside_ns);
    if (calls->add_reader != NULL)
        calls->add_reader(shared.lock);
    for (uint64_t seed = worker->index; !stopping(); count_operations(worker, 1)) {
        if (load.reads_per_write == NEVER_WRITES)
            read_once(worker, worker->latencies, inside);
        else if (((seed >> 32) * (load.reads_per_write + 1) >> 32) == 0)
            write_once(worker, inside);
        else
            read_once(worker, worker->read_latencies, inside);
        seed = compute_unevenly(seed, outside);
    }
    if (calls->remove_reader != NULL)
        calls->remove_reader(shared.lock);
}

/* Thread 0 writes now and then. The others read with no pause, so some always hold the lock. */
static void run_one_writer(struct worker *worker)
{
    while (!stopping()) {
        if (worker->index == 0) {
            sleep_ns(WRITER_REST_NS);
            write_once(worker, 0);
        } else {
            read_once(worker, worker->read_latencies, steps_in(load.inside_ns));
        }
        count_operations(worker, 1);
    }
}

static void prepare(enum library library, unsigned threads)
{
    (void)library;
    (void)threads;
    load = *(const struct load *)sample_workload->parameters;
    calls = sample_side->calls;
    if (calls->init != NULL)
        calls->init(shared.lock);
}

static bool check(const struct worker *workers, unsigned threads)
{
    return total_checksum(workers, threads) == shared.begun;
}

#define MUTEXES                                                                                            \
    {                                                                                                      \
        {"glibc", LIB_GLIBC, run_mixed, &glibc_mutex},                                                     \
            {"glibc-adaptive", LIB_GLIBC_TUNED, run_mixed, &glibc_adaptive_mutex},                         \
            {"nsync", LIB_NSYNC, run_mixed, &nsync_lock}, {"abseil", LIB_ABSEIL, run_mixed, &abseil_lock}, \
            {"tbb", LIB_TBB, run_mixed, &tbb_mutex},                                                       \
            {"lull-preload-all", LIB_PRELOAD_ALL, run_mixed, &glibc_mutex},                                \
        {                                                                                                  \
            "lull-mutex", LIB_LULL, run_mixed, &own_mutex                                                  \
        }                                                                                                  \
    }

#define RWLOCKS(run)                                                                       \
    {"glibc", LIB_GLIBC, run, &glibc_rwlock},                                              \
        {"glibc-writers", LIB_GLIBC_TUNED, run, &glibc_writer_first_rwlock},               \
        {"nsync", LIB_NSYNC, run, &nsync_lock}, {"abseil", LIB_ABSEIL, run, &abseil_lock}, \
        {"tbb", LIB_TBB, run, &tbb_rwlock},                                                \
    {                                                                                      \
        "lull-rwlock", LIB_LULL, run, &own_rwlock                                          \
    }

const struct workload mutex_short_workload = {
    .name = "mutex-short",
    .operation = "50 ns of work under a shared mutex and 200 ns outside it",
    .parameters = &(struct load){50, 200, 0},
    .slowness = 3,
    .has_shares = true,
    .prepare = prepare,
    .check = check,
    .sides = MUTEXES,
    .targets = {{2, 2, "lull-mutex", METRIC_P99, "best", 1.25},
                {8, UNPINNED, "lull-mutex", METRIC_TIME, "best", 1.05},
                {8, UNPINNED, "lull-mutex", METRIC_MAX, "best", 1.0}},
    .headlines = {{2, 2, "lull-mutex", "Mutex held 50 ns, 2 threads"},
                  {8, UNPINNED, "lull-mutex", "Mutex held 50 ns, 8 threads"}},
};

const struct workload mutex_work_workload = {
    .name = "mutex-work",
    .operation = "0.1 us of work under a shared mutex and 0.4 us outside it",
    .parameters = &(struct load){100, 400, 0},
    .one_cpu_threads = 8,
    .has_shares = true,
    .prepare = prepare,
    .check = check,
    .sides = MUTEXES,
    .targets = {{8, UNPINNED, "lull-mutex", METRIC_TIME, "best", 0}},
};

const struct workload mutex_long_workload = {
    .name = "mutex-long",
    .operation = "1 us of work under a shared mutex and 1 us outside it",
    .parameters = &(struct load){1000, 1000, 0},
    .slowness = 3,
    .has_shares = true,
    .prepare = prepare,
    .check = check,
    .sides = MUTEXES,
    .targets = {{2, 2, "lull-mutex", METRIC_P99, "best", 1.25},
                {2, 2, "lull-mutex", METRIC_TIME, "best", 1.05},
                {8, UNPINNED, "lull-mutex", METRIC_MAX, "best", 1.0}},
    .headlines = {{2, 2, "lull-mutex", "Mutex held 1 us, 2 threads"},
                  {8, UNPINNED, "lull-mutex", "Mutex held 1 us, 8 threads"}},
};

const struct workload owned_work_workload = {
    .name = "owned-work",
    .operation = "0.1 us of work under a priority-inheriting or robust mutex and 0.4 us outside it",
    .parameters = &(struct load){100, 400, 0},
    .has_shares = true,
    .prepare = prepare,
    .check = check,
    .sides = {{"glibc", LIB_GLIBC, run_mixed, &glibc_pi_mutex},
              {"glibc-robust", LIB_GLIBC, run_mixed, &glibc_robust_mutex},
              {"lull-pi-mutex", LIB_LULL, run_mixed, &own_pi_mutex},
              {"lull-ipc-mutex", LIB_LULL, run_mixed, &own_ipc_mutex}},
    .targets = {{2, 2, "lull-pi-mutex", METRIC_TIME, "glibc", 1.1},
                {8, UNPINNED, "lull-pi-mutex", METRIC_TIME, "glibc", 1.1},
                {2, 2, "lull-ipc-mutex", METRIC_TIME, "glibc-robust", 1.1},
                {8, UNPINNED, "lull-ipc-mutex", METRIC_TIME, "glibc-robust", 1.1}},
};

const struct workload read_work_workload = {
    .name = "read-work",
    .operation = "50 ns of work under a read/write lock and 200 ns outside it, with one write in 32",
    .parameters = &(struct load){50, 200, 31},
    .one_cpu_threads = 8,
    .has_shares = true,
    .prepare = prepare,
    .check = check,
    .sides = {RWLOCKS(run_mixed), {"lull-preload-all", LIB_PRELOAD_ALL, run_mixed, &glibc_rwlock}},
    .targets = {{8, UNPINNED, "lull-rwlock", METRIC_TIME, "best", 0}},
};

const struct workload rare_writes_workload = {
    .name = "rare-writes",
    .operation = "200 ns of work under a read/write lock and 200 ns outside it, with 1% writes",
    .parameters = &(struct load){200, 200, 99},
    .slowness = 2,
    .has_shares = true,
    .prepare = prepare,
    .check = check,
    .sides = {RWLOCKS(run_mixed), {"lull-preload-all", LIB_PRELOAD_ALL, run_mixed, &glibc_rwlock}},
    .targets = {{2, 2, "lull-rwlock", METRIC_P99, "best", 1.5},
                {2, 2, "lull-rwlock", METRIC_TIME, "best", 1.05}},
    .headlines = {{2, 2, "lull-rwlock", "Read/write lock, 1% writes"}},
};

const struct workload writer_wait_workload = {
    .name = "writer-wait",
    .operation = "a write each millisecond among readers that overlap, each for 1 us",
    .parameters = &(struct load){1000, 0, 1},
    .min_threads = 2,
    .judged_by = METRIC_MEAN,
    .slowness = 10,
    .prepare = prepare,
    .check = check,
    .sides = {RWLOCKS(run_one_writer), {"lull-read-mostly", LIB_LULL, run_one_writer, &own_read_mostly}},
    .targets = {{33, UNPINNED, "lull-rwlock", METRIC_MEAN, "glibc-writers", 2.0},
                {33, UNPINNED, "lull-read-mostly", METRIC_MEAN, "glibc-writers", 0}},
    .headlines = {{33, UNPINNED, "lull-rwlock", "The same, a writer among 32 readers"}},
};

const struct workload read_mostly_workload = {
    .name = "read-mostly",
    .operation = "20 ns of work under a read lock and 50 ns outside it, with no writes",
    .parameters = &(struct load){20, 50, NEVER_WRITES},
    .has_shares = true,
    .prepare = prepare,
    .check = check,
    .sides = {RWLOCKS(run_mixed),
              {"ck-brlock", LIB_CK, run_mixed, &ck_big_reader_lock},
              {"lull-read-mostly", LIB_LULL, run_mixed, &own_read_mostly}},
    .targets = {{2, 2, "lull-read-mostly", METRIC_TIME, "ck-brlock", 1.05}},
    .headlines = {{2, 2, "lull-read-mostly", "Read-mostly lock, 2 readers"}},
};

const struct workload read_mostly_writes_workload = {
    .name = "read-mostly-mix",
    .operation = "20 ns of work under a read/write lock and 50 ns outside it, with one write in 1000",
    .parameters = &(struct load){20, 50, 999},
    .one_cpu_threads = 8,
    .has_shares = true,
    .prepare = prepare,
    .check = check,
    .sides = {RWLOCKS(run_mixed),
              {"ck-brlock", LIB_CK, run_mixed, &ck_big_reader_lock},
              {"lull-read-mostly", LIB_LULL, run_mixed, &own_read_mostly}},
    .targets = {{2, 2, "lull-read-mostly", METRIC_TIME, "best", 0},
                {2, 2, "lull-read-mostly", METRIC_P99, "best", 0}},
};
