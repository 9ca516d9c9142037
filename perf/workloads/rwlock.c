/* Threads read two words under a read/write lock; in the later workloads one operation in 32 writes them. */
#include "guard.h"

enum { BATCH = 32, INSIDE_STEPS = 50, OUTSIDE_STEPS = 200 };

static struct {
    OWN_LINES union {
        pthread_rwlock_t glibc;
        nsync_mu nsync;
        lull_rwlock lull;
    };
    OWN_LINES uint64_t words[2];
} shared;

ALWAYS_INLINE void lock(enum library library, bool writes)
{
    if (library == LIB_LULL)
        (writes ? lull_rwlock_write_lock : lull_rwlock_read_lock)(&shared.lull);
    else if (library == LIB_NSYNC)
        (writes ? nsync_mu_lock : nsync_mu_rlock)(&shared.nsync);
    else
        (writes ? pthread_rwlock_wrlock : pthread_rwlock_rdlock)(&shared.glibc);
}

ALWAYS_INLINE void unlock(enum library library, bool writes)
{
    if (library == LIB_LULL)
        (writes ? lull_rwlock_write_unlock : lull_rwlock_read_unlock)(&shared.lull);
    else if (library == LIB_NSYNC)
        (writes ? nsync_mu_unlock : nsync_mu_runlock)(&shared.nsync);
    else
        pthread_rwlock_unlock(&shared.glibc);
}

ALWAYS_INLINE void run(struct worker *worker, bool also_writes, bool also_works)
{
    enum library library = worker->library;
    for (; !stopping(); count_operations(worker, BATCH)) {
        for (unsigned i = also_writes; i < BATCH; i++) {
            lock(library, false);
            worker->checksum += shared.words[0] == shared.words[1];
            if (also_works)
                (void)compute(i, INSIDE_STEPS);
            unlock(library, false);
            if (also_works)
                (void)compute(i, OUTSIDE_STEPS);
        }
        if (also_writes) {
            lock(library, true);
            worker->checksum += ++shared.words[0] == ++shared.words[1];
            unlock(library, true);
        }
    }
}

static void run_reading(struct worker *worker)
{
    run(worker, false, false);
}

static void run_mixed(struct worker *worker)
{
    run(worker, true, false);
}

static void run_working(struct worker *worker)
{
    run(worker, true, true);
}

const struct workload read_lock_workload = {
    .name = "read-lock",
    .operation = "read lock and unlock of one shared lock",
    .one_cpu_threads = 2,
    .check = checksums_count_operations,
    .sides = {{"glibc", LIB_GLIBC, run_reading},
              {"nsync", LIB_NSYNC, run_reading},
              {"lull-rwlock", LIB_LULL, run_reading}},
    .targets = {{2, 2, "lull-rwlock", METRIC_TIME, "best", 1.0}},
};

const struct workload read_write_workload = {
    .name = "read-write",
    .operation = "the same, with one write in 32",
    .one_cpu_threads = 8,
    .check = checksums_count_operations,
    .sides = {{"glibc", LIB_GLIBC, run_mixed},
              {"nsync", LIB_NSYNC, run_mixed},
              {"lull-rwlock", LIB_LULL, run_mixed}},
    .targets = {{8, 0, "lull-rwlock", METRIC_TIME, "best", 0}},
};

const struct workload read_work_workload = {
    .name = "read-work",
    .operation = "the same, with work inside each read and four times as much outside",
    .one_cpu_threads = 8,
    .check = checksums_count_operations,
    .sides = {{"glibc", LIB_GLIBC, run_working},
              {"nsync", LIB_NSYNC, run_working},
              {"lull-rwlock", LIB_LULL, run_working}},
    .targets = {{8, 0, "lull-rwlock", METRIC_TIME, "best", 0}},
};
