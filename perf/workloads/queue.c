/* Half of the threads push numbers through a queue of 64 and the other half pop them. Producers add what they
 * push to their checksums and consumers subtract what they pop. */
#include "ring.h"

static struct ring ring;
static lull_queue queue;
static atomic_uint producers_left;

/* The first half produce, so that round-robin pinning puts both roles on every CPU. */
ALWAYS_INLINE void run(struct worker *worker, bool uses_ring)
{
    uint64_t item = 0;
    if (worker->index >= worker->threads / 2) {
        for (; uses_ring ? ring_pop(&ring, worker->library, &item) : lull_queue_pop(&queue, &item) == 0;
             count_operations(worker, 1))
            worker->checksum -= item;
        return;
    }
    while (!stopping()) {
        worker->checksum += ++item;
        if (uses_ring)
            ring_push(&ring, worker->library, item);
        else
            (void)lull_queue_push(&queue, &item);
    }
    if (--producers_left == 0) {
        ring_close(&ring, worker->library);
        lull_queue_close(&queue);
    }
}

static void run_ring(struct worker *worker)
{
    run(worker, true);
}

static void run_queue(struct worker *worker)
{
    run(worker, false);
}

static void prepare(enum library library, unsigned threads)
{
    (void)library;
    producers_left = threads / 2;
    (void)lull_queue_init(&queue, RING_CAPACITY, sizeof(uint64_t)); /* if it fails, so does the check */
}

static bool check(const struct worker *workers, unsigned threads)
{
    return total_checksum(workers, threads) == 0;
}

const struct workload queue_workload = {
    .name = "queue",
    .operation = "an item through a bounded queue of 64",
    .group = 2,
    .one_cpu_threads = 8,
    .prepare = prepare,
    .check = check,
    .sides =
        {
            {"glibc", LIB_GLIBC, run_ring, NULL},
            {"nsync", LIB_NSYNC, run_ring, NULL},
            {"lull-queue", LIB_LULL, run_queue, NULL},
            {"lull-cond", LIB_LULL, run_ring, NULL},
            {"lull-preload", LIB_PRELOAD, run_ring, NULL},
            {"lull-preload-all", LIB_PRELOAD_ALL, run_ring, NULL},
        },
    .targets =
        {
            {2, ALL_CPUS, "lull-queue", METRIC_TIME, "best", 0.25},
            {8, UNPINNED, "lull-queue", METRIC_TIME, "best", 0.25},
        },
    .headlines = {{8, UNPINNED, "lull-queue", "Bounded queue, 4 to 4"}},
};
