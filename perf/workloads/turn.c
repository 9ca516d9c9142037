/* A turn goes round all the threads, each waiting for its own predicate: by broadcast, by nsync's conditional
 * wait, or in a monitor. */
#include "guard.h"

static struct {
    OWN_LINES unsigned turn;
    bool over;
    uint64_t passes;
    union {
        union guard guard;
        lull_monitor monitor;
    };
} table;

static bool is_mine(void *index)
{
    return table.turn == (uintptr_t)index;
}

static int is_mine_for_nsync(const void *index)
{
    return table.turn == (uintptr_t)index;
}

/* Returns false after this thread's last turn. The game ends with a whole round. */
static bool take_turn(struct worker *worker)
{
    table.over |= worker->index == 0 && stopping();
    table.turn = (worker->index + 1) % worker->threads;
    table.passes++;
    count_operations(worker, 1);
    return !table.over;
}

static void run_broadcasting(struct worker *worker)
{
    for (bool goes_on = true; goes_on;) {
        guard_lock(&table.guard, worker->library);
        while (table.turn != worker->index)
            guard_wait(&table.guard, worker->library, 0);
        goes_on = take_turn(worker);
        guard_broadcast(&table.guard, worker->library, 0);
        guard_unlock(&table.guard, worker->library);
    }
}

static void run_nsync(struct worker *worker)
{
    for (bool goes_on = true; goes_on;) {
        nsync_mu_lock(&table.guard.nsync.mutex);
        nsync_mu_wait(&table.guard.nsync.mutex, is_mine_for_nsync, (void *)(uintptr_t)worker->index, NULL);
        goes_on = take_turn(worker);
        nsync_mu_unlock(&table.guard.nsync.mutex);
    }
}

static void run_monitor(struct worker *worker)
{
    for (bool goes_on = true; goes_on;) {
        LULL_MONITOR_SCOPE(&table.monitor);
        lull_monitor_wait(&table.monitor, is_mine, (void *)(uintptr_t)worker->index);
        goes_on = take_turn(worker);
    }
}

static bool check(const struct worker *workers, unsigned threads)
{
    return table.passes == total_operations(workers, threads) &&
           table.passes == operations_of(workers) * threads;
}

const struct workload turn_workload = {
    .name = "turn",
    .operation = "a turn passed to the next thread, each with its own predicate",
    .min_threads = 2,
    .one_cpu_threads = 8,
    .check = check,
    .sides = {{"glibc", LIB_GLIBC, run_broadcasting, NULL},
              {"nsync", LIB_NSYNC, run_nsync, NULL},
              {"lull-monitor", LIB_LULL, run_monitor, NULL}},
    .targets = {{64, UNPINNED, "lull-monitor", METRIC_TIME, "nsync", 0.9},
                {64, ALL_CPUS, "lull-monitor", METRIC_TIME, "nsync", 0}},
    .headlines = {{64, UNPINNED, "lull-monitor", "Monitor, a turn round 64 threads"}},
};
