/* One thread waits again and again for a time just ahead, with 100,000 distant timers pending. The latency is
 * how late it wakes. */
#include "../../kernel_if/futex.h"
#include "../../kernel_if/ticks.h"
#include "workload.h"

enum { PENDING = 100000, DELAY_NS = 200000 };

static lull_delay_queue queue;
static lull_delay_executor executor;
static lull_time due;

/* The checksum counts the wake-ups that were not early. */
static void note_lateness(struct worker *worker)
{
    int64_t late = lull_now() - due;
    record_latency(worker, lull_ticks_in((uint32_t)late));
    worker->checksum += late >= 0;
    count_operations(worker, 1);
}

static void run_futex(struct worker *worker)
{
    static const uint32_t word;
    for (; !stopping(); note_lateness(worker)) {
        due = lull_after(DELAY_NS);
        (void)lull_futex_wait(&word, 0, lull_deadline_at(due), LULL_FUTEX_PRIVATE);
    }
}

static lull_time distant(unsigned i)
{
    return lull_after(3600 * LULL_SECOND + (int64_t)(compute(i, 2) >> 32));
}

static void run_queue(struct worker *worker)
{
    for (; !stopping(); note_lateness(worker)) {
        due = lull_after(DELAY_NS);
        (void)lull_delay_queue_push(&queue, &due, due, NULL);
        (void)lull_delay_queue_pop(&queue, &due);
    }
}

static void tick(void *worker)
{
    note_lateness(worker);
    due = lull_after(DELAY_NS);
    if (stopping() || lull_delay_executor_schedule(&executor, tick, worker, due, NULL) != 0)
        (void)lull_delay_executor_close(&executor, LULL_DELAY_EXECUTOR_DROP);
}

static void run_executor(struct worker *worker)
{
    due = lull_now();
    tick(worker);
    (void)lull_delay_executor_run(&executor);
}

static bool is_filled;

static void prepare(enum library library, unsigned threads)
{
    (void)threads;
    int error = lull_delay_queue_init(&queue, sizeof due) | lull_delay_executor_init(&executor, NULL);
    for (unsigned i = 0; library == LIB_LULL && i < PENDING; i++)
        error |= lull_delay_queue_push(&queue, &due, distant(i), NULL) |
                 lull_delay_executor_schedule(&executor, tick, NULL, distant(i), NULL);
    is_filled = error == 0;
}

static bool check(const struct worker *workers, unsigned threads)
{
    return is_filled && checksums_count_operations(workers, threads);
}

const struct workload timers_workload = {
    .name = "timers",
    .operation = "a wait for a timer; the percentiles are its lateness",
    .max_threads = 1,
    .judged_by = METRIC_P50,
    .prepare = prepare,
    .check = check,
    .sides = {{"futex", LIB_NONE, run_futex, NULL},
              {"lull-delay-queue", LIB_LULL, run_queue, NULL},
              {"lull-executor", LIB_LULL, run_executor, NULL}},
    .targets = {{1, 1, "lull-delay-queue", METRIC_P50, "futex", 1.1},
                {1, 1, "lull-executor", METRIC_P50, "futex", 1.1}},
};
