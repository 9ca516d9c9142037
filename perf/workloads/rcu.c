/* RCU. Readers add up the values of live objects, so a checksum falls short if one was freed under them. */
#include "flavour.h"

enum { TABLE_SIZE = 256, UPDATE_STEPS = 5000, RETIRES_PER_BATCH = 64 };

static OWN_LINES struct object *table[TABLE_SIZE];
static enum flavour flavour;
static atomic_uint bad_batches;

ALWAYS_INLINE void read_as(struct worker *worker, enum flavour constant, size_t mask, bool counts)
{
    for (; !stopping(); count_operations(worker, counts ? READS_PER_BATCH : 0)) {
        if (flavour_read_batch(constant, table, mask) != READS_PER_BATCH)
            bad_batches++;
    }
}

ALWAYS_INLINE void read_until_stopped(struct worker *worker, size_t mask, bool counts)
{
    flavour_enter_thread(flavour);
    if (flavour == LULL)
        read_as(worker, LULL, mask, counts);
    else if (flavour == MEMB)
        read_as(worker, MEMB, mask, counts);
    else if (flavour == BP)
        read_as(worker, BP, mask, counts);
    else if (flavour == QSBR)
        read_as(worker, QSBR, mask, counts);
    else
        read_as(worker, RWLOCK, mask, counts);
    flavour_leave_thread(flavour);
}

static void run_reading(struct worker *worker)
{
    read_until_stopped(worker, 0, true);
}

static void replace_and_wait(struct worker *worker)
{
    flavour_enter_thread(flavour);
    for (uint64_t since = lull_arch_ticks(); !stopping(); count_lap(worker, &since)) {
        struct object *old = lull_rcu_exchange(table[0], object_make());
        flavour_synchronize(flavour);
        object_free(old);
    }
    flavour_leave_thread(flavour);
}

static void run_one_updater(struct worker *worker)
{
    if (worker->index == 0)
        replace_and_wait(worker);
    else
        read_until_stopped(worker, 0, false);
}

static void run_one_reader(struct worker *worker)
{
    if (worker->index == 0)
        read_until_stopped(worker, 0, false);
    else
        replace_and_wait(worker);
}

static void finish_retiring(uint64_t retired)
{
    flavour_barrier(flavour);
    flavour_leave_thread(flavour);
    bad_batches += objects_freed() != retired;
}

static void run_retiring(struct worker *worker)
{
    flavour_enter_thread(flavour);
    while (!stopping()) {
        for (unsigned i = 0; i < RETIRES_PER_BATCH; i++)
            flavour_retire(flavour, object_make());
        if (flavour == QSBR)
            urcu_qsbr_quiescent_state();
        count_operations(worker, RETIRES_PER_BATCH);
        uint64_t backlog = operations_of(worker) - objects_freed();
        worker->peak_backlog = backlog > worker->peak_backlog ? backlog : worker->peak_backlog;
    }
    finish_retiring(operations_of(worker));
}

/* Thread 0 replaces an entry every few microseconds, and the others read. */
static void run_table(struct worker *worker)
{
    if (worker->index != 0) {
        read_until_stopped(worker, TABLE_SIZE - 1, true);
        return;
    }
    uint64_t updates = 0;
    flavour_enter_thread(flavour);
    for (uint64_t state = 0; !stopping(); updates++) {
        state = compute(state, UPDATE_STEPS);
        struct object *fresh = object_make();
        if (flavour == RWLOCK)
            pthread_rwlock_wrlock(&flavour_rwlock);
        struct object *old = lull_rcu_exchange(table[(state >> 32) % TABLE_SIZE], fresh);
        if (flavour == RWLOCK)
            pthread_rwlock_unlock(&flavour_rwlock);
        flavour_retire(flavour, old);
        if (flavour == QSBR)
            urcu_qsbr_quiescent_state();
    }
    finish_retiring(updates);
}

static void prepare(enum library library, unsigned threads)
{
    (void)threads;
    flavour = library == LIB_LULL        ? LULL
              : library == LIB_URCU_BP   ? BP
              : library == LIB_URCU_QSBR ? QSBR
              : library == LIB_GLIBC     ? RWLOCK
                                         : MEMB;
    for (size_t i = 0; i < TABLE_SIZE; i++)
        table[i] = object_make();
    /* liburcu's worker inherits the CPUs of the thread that first needs it. Here that is any CPU; left until
     * later, the updater's own. */
    if (library == LIB_URCU_MEMB)
        (void)urcu_memb_get_default_call_rcu_data();
}

static bool check(const struct worker *workers, unsigned threads)
{
    return bad_batches == 0 && total_operations(workers, threads) > 0;
}

#define RCU_SIDES(run)                                                            \
    {"urcu-memb", LIB_URCU_MEMB, run, NULL}, {"urcu-bp", LIB_URCU_BP, run, NULL}, \
        {"urcu-qsbr", LIB_URCU_QSBR, run, NULL},                                  \
    {                                                                             \
        "lull-rcu", LIB_LULL, run, NULL                                           \
    }

const struct workload rcu_read_workload = {
    .name = "rcu-read",
    .operation = "a read section with one dereference",
    .prepare = prepare,
    .check = check,
    .sides = {{"rwlock", LIB_GLIBC, run_reading, NULL}, RCU_SIDES(run_reading)},
    .targets = {{1, 1, "lull-rcu", METRIC_TIME, "urcu-memb", 1.0}},
    .headlines = {{1, 1, "lull-rcu", "RCU, read section"}},
};

const struct workload rcu_synchronize_workload = {
    .name = "rcu-synchronize",
    .operation = "a synchronize, with every other thread a busy reader",
    .prepare = prepare,
    .check = check,
    .sides = {RCU_SIDES(run_one_updater)},
    .targets = {{1, 1, "lull-rcu", METRIC_TIME, "urcu-memb", 0},
                {2, 2, "lull-rcu", METRIC_TIME, "urcu-memb", 0.6},
                {8, ALL_CPUS, "lull-rcu", METRIC_TIME, "urcu-memb", 0}},
    .headlines = {{2, 2, "lull-rcu", "RCU, synchronize"}},
};

const struct workload rcu_concurrent_workload = {
    .name = "rcu-concurrent",
    .operation = "a synchronize among concurrent callers, with one busy reader",
    .min_threads = 2,
    .prepare = prepare,
    .check = check,
    .sides = {RCU_SIDES(run_one_reader)},
    .targets = {{17, ALL_CPUS, "lull-rcu", METRIC_TIME, "urcu-memb", 0}},
};

const struct workload rcu_retire_workload = {
    .name = "rcu-retire",
    .operation = "allocate, retire and, later, free",
    .max_threads = 1,
    .prepare = prepare,
    .check = check,
    .sides = {{"urcu-memb-same-cpu", LIB_URCU_MEMB_LOCAL, run_retiring, NULL}, RCU_SIDES(run_retiring)},
    .targets = {{1, 1, "lull-rcu", METRIC_TIME, "urcu-memb", 0.33},
                {1, 1, "lull-rcu", METRIC_TIME, "urcu-memb-same-cpu", 0.33}},
};

const struct workload rcu_table_workload = {
    .name = "rcu-table",
    .operation = "a look-up in a table whose entries thread 0 keeps replacing",
    .min_threads = 2,
    .prepare = prepare,
    .check = check,
    .sides = {{"rwlock", LIB_GLIBC, run_table, NULL}, RCU_SIDES(run_table)},
    .targets = {{2, ALL_CPUS, "lull-rcu", METRIC_TIME, "urcu-memb", 0}},
};
