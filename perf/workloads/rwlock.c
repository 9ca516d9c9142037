/* Threads read two words under a read/write lock; in the second workload one operation in 32 writes them.
 * With no other work these loops show only overhead; locks.c has the ones that matter more. */
#include "guard.h"

enum { BATCH = 32 };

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

ALWAYS_INLINE void run(struct worker *worker, bool also_writes)
{
    enum library library = worker->library;
    for (; !stopping(); count_operations(worker, BATCH)) {
        for (unsigned i = also_writes; i < BATCH; i++) {
            lock(library, false);
            worker->checksum += shared.words[0] == shared.words[1];
            unlock(library, false);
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
    run(worker, false);
}

static void run_mixed(struct worker *worker)
{
    run(worker, true);
}

const struct workload read_lock_workload = {
    .name = "read-lock",
    .operation = "read lock and unlock of one shared lock",
    .one_cpu_threads = 2,
    .has_shares = true,
    .check = checksums_count_operations,
    .sides = {{"glibc", LIB_GLIBC, run_reading, NULL},
              {"nsync", LIB_NSYNC, run_reading, NULL},
              {"lull-rwlock", LIB_LULL, run_reading, NULL},
              {"lull-preload-all", LIB_PRELOAD_ALL, run_reading, NULL}},
    .targets = {{2, 2, "lull-rwlock", METRIC_TIME, "best", 1.0}},
};

const struct workload read_write_workload = {
    .name = "read-write",
    .operation = "lock and unlock of one shared read/write lock, with one write in 32",
    .one_cpu_threads = 8,
    .has_shares = true,
    .check = checksums_count_operations,
    .sides = {{"glibc", LIB_GLIBC, run_mixed, NULL},
              {"nsync", LIB_NSYNC, run_mixed, NULL},
              {"lull-rwlock", LIB_LULL, run_mixed, NULL},
              {"lull-preload-all", LIB_PRELOAD_ALL, run_mixed, NULL}},
    .targets = {{8, UNPINNED, "lull-rwlock", METRIC_TIME, "best", 0}},
};
