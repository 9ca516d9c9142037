/* What threads that stay asleep cost the ones that run.
 *
 * In `collision` two threads keep step through a hot object while 2000 others sleep, half on one object and
 * half on one each. In the "-shared" sides all those objects have the hot one's slot in lull's wait table. In
 * `sleepers` one thread updates an object that itself has one sleeper, or 2000. */
#include "workload.h"

#include <err.h>
#include <pthread.h>
#include <stdlib.h>

enum { IDLE_THREADS = 2000, IDLE_STACK_BYTES = 64 * 1024, SETTLE_NS = 2000000 };

struct object {
    lull_cond cond;
    lull_mutex mutex;
    uint64_t steps; /* under the mutex */
    lull_counter counter;
    lull_barrier barrier;
    lull_monitor monitor;
};

struct variant {
    size_t offset; /* of the primitive that is under test */
    void (*step)(struct object *object, uint64_t number, unsigned thread);
    void *(*sleep)(void *object);
    bool is_crowded;
};

static struct object *hot;
static _Atomic unsigned started;
static OWN_LINES _Atomic uint64_t last_round = UINT64_MAX;

static void await_steps(struct object *object, uint64_t steps)
{
    while (object->steps < steps)
        lull_cond_wait(&object->cond, &object->mutex);
}

static void step_by_cond(struct object *object, uint64_t number, unsigned thread)
{
    lull_mutex_lock(&object->mutex);
    await_steps(object, 2 * number + thread);
    object->steps++;
    lull_cond_signal(&object->cond);
    lull_mutex_unlock(&object->mutex);
}

static void *sleep_on_cond(void *object)
{
    lull_mutex_lock(&((struct object *)object)->mutex);
    started++;
    await_steps(object, UINT64_MAX);
    return NULL;
}

static void step_by_counter(struct object *object, uint64_t number, unsigned thread)
{
    if (number + thread > 0)
        lull_counter_wait_until_exceeds(&object->counter, 2 * number + thread - 1);
    lull_counter_set(&object->counter, 2 * number + thread + 1);
}

static void count_alone(struct object *object, uint64_t number, unsigned thread)
{
    lull_counter_set(&object->counter, number + thread);
}

static void *sleep_on_counter(void *object)
{
    lull_counter_wait_until_exceeds(&((struct object *)object)->counter, UINT64_MAX - started++);
    return NULL;
}

static void step_by_barrier(struct object *object, uint64_t number, unsigned thread)
{
    (void)number;
    (void)thread;
    (void)lull_barrier_arrive(&object->barrier);
}

static void *sleep_on_barrier(void *object)
{
    started++;
    (void)lull_barrier_arrive(&((struct object *)object)->barrier);
    return NULL;
}

static bool is_over(void *object)
{
    return ((struct object *)object)->steps == UINT64_MAX;
}

static void pass_through_monitor(struct object *object, uint64_t number, unsigned thread)
{
    LULL_MONITOR_SCOPE(&object->monitor);
    object->steps = number + thread;
}

static void *sleep_in_monitor(void *object)
{
    LULL_MONITOR_SCOPE(&((struct object *)object)->monitor);
    started++;
    lull_monitor_wait(&((struct object *)object)->monitor, is_over, object);
    return NULL;
}

/* A new object whose primitive has this slot. Its search touches no memory. */
static struct object *object_in_slot(size_t slot, size_t offset, unsigned parties)
{
    enum { ARENA_BYTES = 512 << 20 };
    static char *next;
    if (next == NULL && (next = calloc(1, ARENA_BYTES)) == NULL)
        errx(EXIT_FAILURE, "out of memory");
    next += 2 * sizeof(struct object) + -((uintptr_t)next + 2 * sizeof(struct object)) % LULL_ARCH_CACHE_LINE;
    while (lull_impl_table_index((uintptr_t)next + offset) != slot)
        next += LULL_ARCH_CACHE_LINE;
    (void)lull_barrier_init(&((struct object *)next)->barrier, parties);
    return (struct object *)next;
}

static void start_sleeper(const struct variant *variant, struct object *object)
{
    pthread_attr_t attributes;
    pthread_attr_init(&attributes);
    pthread_attr_setstacksize(&attributes, IDLE_STACK_BYTES < PTHREAD_STACK_MIN ? (size_t)PTHREAD_STACK_MIN
                                                                                : IDLE_STACK_BYTES);
    if (pthread_create(&(pthread_t){0}, &attributes, variant->sleep, object) != 0)
        errx(EXIT_FAILURE, "cannot start %d idle threads", IDLE_THREADS);
    pthread_attr_destroy(&attributes);
}

static void await_sleepers(unsigned count)
{
    do
        sleep_ns(SETTLE_NS);
    while (started < count);
}

static void prepare_collision(enum library library, unsigned threads)
{
    (void)library;
    const struct variant *variant = sample_side->calls;
    size_t idle_slot = variant->is_crowded ? 0 : LULL_IMPL_TABLE_SIZE / 2;
    hot = object_in_slot(0, variant->offset, threads);
    struct object *popular = object_in_slot(idle_slot, variant->offset, UINT32_MAX);
    for (unsigned i = 0; i < IDLE_THREADS; i++)
        start_sleeper(variant, i % 2 == 0 ? popular : object_in_slot(idle_slot, variant->offset, UINT32_MAX));
    await_sleepers(IDLE_THREADS);
}

static void prepare_sleepers(enum library library, unsigned threads)
{
    (void)library;
    const struct variant *variant = sample_side->calls;
    unsigned count = variant->is_crowded ? IDLE_THREADS : 1;
    hot = object_in_slot(0, variant->offset, threads);
    for (unsigned i = 0; i < count; i++)
        start_sleeper(variant, hot);
    await_sleepers(count);
}

static void run(struct worker *worker)
{
    const struct variant *variant = sample_side->calls;
    uint64_t since = lull_arch_ticks();
    for (; worker->checksum <= atomic_load_explicit(&last_round, memory_order_relaxed); worker->checksum++) {
        /* The other thread cannot be past this round yet, so it will see that the next is the last. */
        if (worker->index == 0 && stopping() && last_round == UINT64_MAX)
            last_round = worker->checksum + 1;
        variant->step(hot, worker->checksum, worker->index);
        if (worker->index == 0)
            count_lap(worker, &since);
    }
}

static bool check(const struct worker *workers, unsigned threads)
{
    return workers[threads - 1].checksum == operations_of(&workers[0]);
}

#define SIDE(name, primitive, step, sleep, is_crowded)                  \
    {                                                                   \
        name, LIB_LULL, run, &(struct variant)                          \
        {                                                               \
            offsetof(struct object, primitive), step, sleep, is_crowded \
        }                                                               \
    }

const struct workload collision_workload = {
    .name = "collision",
    .operation =
        "a round trip beside 2000 sleepers on other objects, in the same slot of the wait table or not",
    .group = 2,
    .max_threads = 2,
    .slowness = 5,
    .prepare = prepare_collision,
    .check = check,
    .sides = {SIDE("lull-cond", cond, step_by_cond, sleep_on_cond, false),
              SIDE("lull-cond-shared", cond, step_by_cond, sleep_on_cond, true),
              SIDE("lull-counter", counter, step_by_counter, sleep_on_counter, false),
              SIDE("lull-counter-shared", counter, step_by_counter, sleep_on_counter, true),
              SIDE("lull-barrier", barrier, step_by_barrier, sleep_on_barrier, false),
              SIDE("lull-barrier-shared", barrier, step_by_barrier, sleep_on_barrier, true)},
    .targets = {{2, 2, "lull-cond-shared", METRIC_TIME, "lull-cond", 1.2},
                {2, 2, "lull-counter-shared", METRIC_TIME, "lull-counter", 1.2},
                {2, 2, "lull-barrier-shared", METRIC_TIME, "lull-barrier", 1.2}},
};

const struct workload sleepers_workload = {
    .name = "sleepers",
    .operation = "an update that wakes none of the object's own sleepers, of which there are 1 or 2000",
    .max_threads = 1,
    .slowness = 5,
    .prepare = prepare_sleepers,
    .check = check,
    .sides = {SIDE("lull-counter", counter, count_alone, sleep_on_counter, false),
              SIDE("lull-counter-2000", counter, count_alone, sleep_on_counter, true),
              SIDE("lull-monitor", monitor, pass_through_monitor, sleep_in_monitor, false),
              SIDE("lull-monitor-2000", monitor, pass_through_monitor, sleep_in_monitor, true)},
    .targets = {{1, 1, "lull-counter-2000", METRIC_TIME, "lull-counter", 1.2},
                {1, 1, "lull-monitor-2000", METRIC_TIME, "lull-monitor", 1.2}},
};
