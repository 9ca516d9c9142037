/* Each thread updates a value of its own that nobody waits for. */
#include "guard.h"

enum { BATCH = 256 }; /* even, so that a batch leaves the flag true */

static struct cell {
    OWN_LINES _Atomic uint64_t atomic;
    lull_atomic_monitor monitor;
    lull_flag2 flag;
    uint64_t guarded;
    union guard guard;
} * cells;

static void run_atomic_add(struct worker *worker)
{
    struct cell *cell = &cells[worker->index];
    for (; !stopping(); count_operations(worker, BATCH)) {
        for (unsigned i = 0; i < BATCH; i++)
            atomic_fetch_add(&cell->atomic, 1);
    }
    worker->checksum = cell->atomic;
}

static void run_glibc(struct worker *worker)
{
    struct cell *cell = &cells[worker->index];
    for (; !stopping(); count_operations(worker, BATCH)) {
        for (unsigned i = 0; i < BATCH; i++) {
            guard_lock(&cell->guard, LIB_GLIBC);
            cell->guarded++;
            guard_broadcast(&cell->guard, LIB_GLIBC, 0);
            guard_unlock(&cell->guard, LIB_GLIBC);
        }
    }
    worker->checksum = cell->guarded;
}

static void run_flag2(struct worker *worker)
{
    struct cell *cell = &cells[worker->index];
    for (; !stopping(); count_operations(worker, BATCH)) {
        for (unsigned i = 0; i < BATCH; i++)
            lull_flag2_set(&cell->flag, i % 2);
        worker->checksum += lull_flag2_get(&cell->flag) ? BATCH : 0;
    }
}

static void run_atomic_monitor(struct worker *worker)
{
    struct cell *cell = &cells[worker->index];
    for (; !stopping(); count_operations(worker, BATCH)) {
        for (unsigned i = 0; i < BATCH; i++)
            (void)lull_atomic_monitor_fetch_add(&cell->monitor, 1);
    }
    worker->checksum = lull_atomic_monitor_load(&cell->monitor);
}

static void prepare(enum library library, unsigned threads)
{
    (void)library;
    cells = allocate_lines(threads, sizeof *cells);
}

const struct workload update_workload = {
    .name = "update",
    .operation = "an update that nobody waits for",
    .one_cpu_threads = 1,
    .prepare = prepare,
    .check = checksums_count_operations,
    .sides =
        {
            {"atomic-add", LIB_NONE, run_atomic_add, NULL},
            {"glibc", LIB_GLIBC, run_glibc, NULL},
            {"lull-flag2", LIB_LULL, run_flag2, NULL},
            {"lull-atomic-monitor", LIB_LULL, run_atomic_monitor, NULL},
        },
    .targets =
        {
            {1, 1, "lull-flag2", METRIC_TIME, "atomic-add", 1.15},
            {1, 1, "lull-atomic-monitor", METRIC_TIME, "atomic-add", 1.15},
        },
};
