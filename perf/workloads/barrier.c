/* All threads meet at a barrier over and over, with or without work in between. */
#include "workload.h"

enum { ROUNDS_PER_CHECK = 64 };

static OWN_LINES char barrier[OBJECT_BYTES];
static OWN_LINES _Atomic uint64_t last_round = UINT64_MAX;
static _Atomic uint64_t *marks; /* a recent round of each thread */

/* Now and then a thread checks that its neighbour has reached the round that it is leaving. */
static void meet(struct worker *worker, const struct barrier_calls *calls, uint64_t round)
{
    bool checks = round % ROUNDS_PER_CHECK == 0;
    if (checks)
        marks[worker->index] = round;
    calls->arrive(barrier);
    worker->checksum += checks && marks[(worker->index + 1) % worker->threads] < round;
}

static void run(struct worker *worker)
{
    unsigned steps = steps_in(*(const int64_t *)sample_workload->parameters);
    uint64_t seed = worker->index;
    uint64_t since = lull_arch_ticks();
    for (uint64_t round = 0; round <= atomic_load_explicit(&last_round, memory_order_relaxed); round++) {
        /* Nobody can be past this round yet, so everybody will see that the next is the last. */
        if (worker->index == 0 && stopping() && last_round == UINT64_MAX)
            last_round = round + 1;
        seed = compute_unevenly(seed, steps);
        meet(worker, sample_side->calls, round);
        if (worker->index == 0)
            count_lap(worker, &since);
    }
}

static void prepare(enum library library, unsigned threads)
{
    (void)library;
    marks = allocate_lines(threads, sizeof *marks);
    ((const struct barrier_calls *)sample_side->calls)->init(barrier, threads);
}

static bool check(const struct worker *workers, unsigned threads)
{
    return total_checksum(workers, threads) == 0;
}

#define BARRIERS                                                                        \
    {                                                                                   \
        {"glibc", LIB_GLIBC, run, &glibc_barrier}, {"std", LIB_STD, run, &std_barrier}, \
            {"ck", LIB_CK, run, &ck_spinning_barrier},                                  \
            {"lull-preload-all", LIB_PRELOAD_ALL, run, &glibc_barrier},                 \
        {                                                                               \
            "lull-barrier", LIB_LULL, run, &own_barrier                                 \
        }                                                                               \
    }

const struct workload barrier_workload = {
    .name = "barrier",
    .operation = "one round of a barrier",
    .parameters = &(int64_t){0},
    .min_threads = 2,
    .one_cpu_threads = 8,
    .prepare = prepare,
    .check = check,
    .sides = BARRIERS,
    .targets = {{2, 2, "lull-barrier", METRIC_TIME, "glibc", 0.1},
                {8, UNPINNED, "lull-barrier", METRIC_TIME, "std", 1.2}},
};

const struct workload barrier_work_workload = {
    .name = "barrier-work",
    .operation = "one round of a barrier, with 1 us of work for each thread",
    .parameters = &(int64_t){1000},
    .min_threads = 2,
    .prepare = prepare,
    .check = check,
    .sides = BARRIERS,
    .targets = {{2, 2, "lull-barrier", METRIC_TIME, "best", 0},
                {8, UNPINNED, "lull-barrier", METRIC_TIME, "std", 1.2},
                {8, 2, "lull-barrier", METRIC_TIME, "std", 1.2}},
    .headlines = {{2, 2, "lull-barrier", "Barrier, 2 threads"},
                  {8, UNPINNED, "lull-barrier", "Barrier, 8 threads"}},
};
