/* Half of the threads push numbers through a queue of 64 and the other half pop them. Producers add what they
 * push to their checksums and consumers subtract what they pop. */
#include "guard.h"

enum { CAPACITY = 64 };
enum { NOT_EMPTY, NOT_FULL };

static struct {
    OWN_LINES uint32_t head;
    uint32_t count;
    bool closed;
    union guard guard;
    uint64_t items[CAPACITY];
} ring;

static atomic_uint producers_left;

static void ring_push(enum library library, uint64_t item)
{
    guard_lock(&ring.guard, library);
    while (ring.count == CAPACITY)
        guard_wait(&ring.guard, library, NOT_FULL);
    ring.items[(ring.head + ring.count++) % CAPACITY] = item;
    guard_signal(&ring.guard, library, NOT_EMPTY);
    guard_unlock(&ring.guard, library);
}

static bool ring_pop(enum library library, uint64_t *item)
{
    guard_lock(&ring.guard, library);
    while (ring.count == 0 && !ring.closed)
        guard_wait(&ring.guard, library, NOT_EMPTY);
    bool popped = ring.count > 0;
    if (popped) {
        *item = ring.items[ring.head++ % CAPACITY];
        ring.count--;
        guard_signal(&ring.guard, library, NOT_FULL);
    }
    guard_unlock(&ring.guard, library);
    return popped;
}

static void ring_close(enum library library)
{
    guard_lock(&ring.guard, library);
    ring.closed = true;
    guard_broadcast(&ring.guard, library, NOT_EMPTY);
    guard_unlock(&ring.guard, library);
}

/* The first half produce, so that round-robin pinning puts both roles on every CPU. */
static bool is_producer(const struct worker *worker)
{
    return worker->index < worker->threads / 2;
}

static void run_ring(struct worker *worker)
{
    uint64_t item = 0;
    if (!is_producer(worker)) {
        for (; ring_pop(worker->library, &item); count_operations(worker, 1))
            worker->checksum -= item;
        return;
    }
    while (!stopping()) {
        ring_push(worker->library, ++item);
        worker->checksum += item;
    }
    if (--producers_left == 0)
        ring_close(worker->library);
}

static void prepare(enum library library, unsigned threads)
{
    (void)library;
    producers_left = threads / 2;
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
            {"glibc", LIB_GLIBC, run_ring},
            {"nsync", LIB_NSYNC, run_ring},
            {"lull-cond", LIB_LULL, run_ring},
            {"lull-preload", LIB_PRELOAD, run_ring},
        },
    .targets =
        {
            {2, 0, "lull-cond", METRIC_TIME, "best", 0},
            {8, 0, "lull-cond", METRIC_TIME, "best", 0},
        },
};
