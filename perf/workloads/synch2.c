/* One thread, or two, add to a counter under synch2 or a mutex. */
#include "guard.h"

static struct {
    OWN_LINES uint64_t value;
    lull_mutex mutex;
    lull_synch2 synch;
} counter;

static void run_synch2(struct worker *worker)
{
    for (; !stopping(); count_operations(worker, 1)) {
        lull_synch2_enter(&counter.synch, (int)worker->index);
        counter.value++;
        lull_synch2_leave(&counter.synch, (int)worker->index);
    }
}

static void run_mutex(struct worker *worker)
{
    for (; !stopping(); count_operations(worker, 1)) {
        lull_mutex_lock(&counter.mutex);
        counter.value++;
        lull_mutex_unlock(&counter.mutex);
    }
}

static bool check(const struct worker *workers, unsigned threads)
{
    return counter.value == total_operations(workers, threads);
}

const struct workload synch2_workload = {
    .name = "synch2",
    .operation = "enter, add and leave",
    .max_threads = 2,
    .check = check,
    .sides = {{"lull-mutex", LIB_LULL, run_mutex, NULL}, {"lull-synch2", LIB_LULL, run_synch2, NULL}},
    .targets = {{1, 1, "lull-synch2", METRIC_TIME, "lull-mutex", 0},
                {2, 2, "lull-synch2", METRIC_TIME, "lull-mutex", 0},
                {2, 1, "lull-synch2", METRIC_TIME, "lull-mutex", 0}},
};
