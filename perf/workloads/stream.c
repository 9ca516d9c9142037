/* One thread sends rising numbers to another, and ends with 0. The consumer's checksum counts those that come
 * in order. */
#include "workload.h"

enum { CAPACITY = 1024, MAX_BATCH = 64 };

struct stream {
    size_t batch;
    int64_t work_ns; /* for each item, on each side */
};

static void produce(const struct queue_calls *calls, size_t batch, unsigned steps)
{
    uint64_t items[MAX_BATCH];
    for (uint64_t next = 1, seed = 0; !stopping();) {
        for (size_t i = 0; i < batch; i++)
            items[i] = next++;
        seed = steps > 0 ? compute_unevenly(seed, steps) : seed;
        calls->push(items, batch);
    }
    calls->push(&(uint64_t){0}, 1);
}

static void consume(struct worker *worker, const struct queue_calls *calls, size_t batch, unsigned steps)
{
    uint64_t items[MAX_BATCH];
    uint64_t in_order = 0;
    for (uint64_t seed = 1, last = 1; last != 0;) {
        size_t count = calls->pop(items, batch);
        for (size_t i = 0; i < count; i++)
            in_order += items[i] == operations_of(worker) + i + 1;
        last = items[count - 1];
        seed = steps > 0 ? compute_unevenly(seed, steps) : seed;
        count_operations(worker, count - (last == 0));
    }
    worker->checksum = in_order;
}

static void run(struct worker *worker)
{
    const struct stream *stream = sample_workload->parameters;
    if (worker->index == 0)
        produce(sample_side->calls, stream->batch, steps_in(stream->work_ns));
    else
        consume(worker, sample_side->calls, stream->batch, steps_in(stream->work_ns));
}

static void prepare(enum library library, unsigned threads)
{
    (void)library;
    (void)threads;
    ((const struct queue_calls *)sample_side->calls)->init(CAPACITY);
}

#define STREAM                                                                                   \
    .min_threads = 2, .max_threads = 2, .prepare = prepare, .check = checksums_count_operations, \
    .sides = {{"moodycamel", LIB_MOODYCAMEL, run, &moodycamel_queue},                            \
              {"tbb", LIB_TBB, run, &tbb_queue},                                                 \
              {"lull-queue", LIB_LULL, run, &own_queue},                                         \
              {"lull-unbounded", LIB_LULL, run, &own_unbounded_queue},                           \
              {"lull-channel", LIB_LULL, run, &own_channel}}

const struct workload stream_workload = {
    .name = "stream",
    .operation = "an item from one thread to another; a bounded queue holds 1024",
    .parameters = &(struct stream){1, 0},
    STREAM,
    .targets = {{2, 2, "lull-unbounded", METRIC_TIME, "moodycamel", 1.0},
                {2, 2, "lull-channel", METRIC_TIME, "lull-queue", 0.5},
                {2, 1, "lull-unbounded", METRIC_TIME, "best", 0},
                {2, 1, "lull-channel", METRIC_TIME, "best", 0}},
    .headlines = {{2, 2, "lull-channel", "Channel, per item"}},
};

const struct workload stream_work_workload = {
    .name = "stream-work",
    .operation = "an item from one thread to another, with about 200 ns of work for it on each side",
    .parameters = &(struct stream){1, 200},
    STREAM,
    .targets = {{2, 2, "lull-unbounded", METRIC_TIME, "moodycamel", 0},
                {2, 2, "lull-channel", METRIC_TIME, "best", 0}},
};

const struct workload stream_batches_workload = {
    .name = "stream-batches",
    .operation = "an item from one thread to another, in batches of 64",
    .parameters = &(struct stream){MAX_BATCH, 0},
    STREAM,
    .targets = {{2, 2, "lull-queue", METRIC_TIME, "moodycamel", 1.25},
                {2, 2, "lull-unbounded", METRIC_TIME, "moodycamel", 1.25},
                {2, 2, "lull-channel", METRIC_TIME, "moodycamel", 1.25}},
};

const struct workload loop_busy_workload = {
    .name = "loop-busy",
    .operation = "an item through a queue to a thread that waits in epoll when it has none",
    .parameters = &(struct stream){1, 0},
    .min_threads = 2,
    .max_threads = 2,
    .prepare = prepare,
    .check = checksums_count_operations,
    .sides = {{"eventfd", LIB_GLIBC, run, &eventfd_queue},
              {"eventfd-each", LIB_GLIBC, run, &eager_eventfd_queue},
              {"lull-poller", LIB_LULL, run, &own_loop_queue}},
    .targets = {{2, 2, "lull-poller", METRIC_TIME, "eventfd", 0.25},
                {2, 2, "lull-poller", METRIC_TIME, "eventfd-each", 0.25}},
    .headlines = {{2, 2, "lull-poller", "Feeding a busy event loop"}},
};
