/* All threads meet at a barrier, over and over. */
#include "guard.h"

static OWN_LINES pthread_barrier_t glibc_barrier;
static OWN_LINES lull_barrier barrier;
static OWN_LINES _Atomic uint64_t last_round = UINT64_MAX;

static bool arrive(enum library library)
{
    if (library == LIB_LULL)
        return lull_barrier_arrive(&barrier);
    int result = pthread_barrier_wait(&glibc_barrier);
    return result == PTHREAD_BARRIER_SERIAL_THREAD;
}

/* Each round has one serial thread, which the checksums count. */
static void run(struct worker *worker)
{
    uint64_t since = lull_arch_ticks();
    for (uint64_t round = 0; round <= atomic_load_explicit(&last_round, memory_order_relaxed); round++) {
        /* Nobody can be past this round yet, so everybody will see that the next is the last. */
        if (worker->index == 0 && stopping() && last_round == UINT64_MAX)
            last_round = round + 1;
        worker->checksum += arrive(worker->library);
        if (worker->index == 0)
            count_lap(worker, &since);
    }
}

static void prepare(enum library library, unsigned threads)
{
    (void)library;
    pthread_barrier_init(&glibc_barrier, NULL, threads);
    (void)lull_barrier_init(&barrier, threads);
}

const struct workload barrier_workload = {
    .name = "barrier",
    .operation = "one round of a barrier",
    .min_threads = 2,
    .one_cpu_threads = 8,
    .prepare = prepare,
    .check = checksums_count_operations,
    .sides = {{"glibc", LIB_GLIBC, run}, {"lull-barrier", LIB_LULL, run}},
    .targets = {{2, 2, "lull-barrier", METRIC_TIME, "glibc", 0.1},
                {8, 0, "lull-barrier", METRIC_TIME, "glibc", 1.0}},
};
