/* Each thread is a stage that pops an item, works on it for an uneven time and pushes it to the next. */
#include "ring.h"

enum { MEAN_STEPS = 1000 };

static struct link {
    struct ring ring;
    lull_queue queue;
} * links; /* link n feeds stage n + 1 */

static bool receive(const struct worker *worker, bool uses_ring, uint64_t *item)
{
    if (worker->index == 0) {
        ++*item;
        return !stopping();
    }
    struct link *link = &links[worker->index - 1];
    return uses_ring ? ring_pop(&link->ring, worker->library, item) : lull_queue_pop(&link->queue, item) == 0;
}

static void run(struct worker *worker, bool uses_ring)
{
    struct link *link = &links[worker->index];
    for (uint64_t item = 0; receive(worker, uses_ring, &item); worker->checksum += item) {
        (void)compute(0, (unsigned)(compute(item + worker->index, 2) >> 32) % (2 * MEAN_STEPS));
        if (worker->index == worker->threads - 1)
            count_operations(worker, 1);
        else if (uses_ring)
            ring_push(&link->ring, worker->library, item);
        else
            (void)lull_queue_push(&link->queue, &item);
    }
    ring_close(&link->ring, worker->library);
    lull_queue_close(&link->queue);
}

static void run_rings(struct worker *worker)
{
    run(worker, true);
}

static void run_queues(struct worker *worker)
{
    run(worker, false);
}

static void prepare(enum library library, unsigned threads)
{
    (void)library;
    links = allocate_lines(threads, sizeof *links);
    for (unsigned i = 0; i < threads; i++)
        (void)lull_queue_init(&links[i].queue, RING_CAPACITY,
                              sizeof(uint64_t)); /* if it fails, so does the check */
}

static bool check(const struct worker *workers, unsigned threads)
{
    return workers[0].checksum == workers[threads - 1].checksum;
}

const struct workload pipeline_workload = {
    .name = "pipeline",
    .operation = "an item through one stage per thread, about 1 us in each",
    .min_threads = 2,
    .max_threads = 16, /* a longer one is still filling when a sample ends */
    .one_cpu_threads = 4,
    .prepare = prepare,
    .check = check,
    .sides = {{"glibc", LIB_GLIBC, run_rings, NULL},
              {"nsync", LIB_NSYNC, run_rings, NULL},
              {"lull-queue", LIB_LULL, run_queues, NULL},
              {"lull-preload", LIB_PRELOAD, run_rings, NULL},
              {"lull-preload-all", LIB_PRELOAD_ALL, run_rings, NULL}},
    .targets = {{4, UNPINNED, "lull-queue", METRIC_TIME, "best", 0}},
};
