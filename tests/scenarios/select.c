/* lull_select. every_wait.c has its deadlines and disturbances. */
#include "../common/selectables.h"
#include "all.h"

static lull_event never;
static lull_source sources[LULL_SELECT_MAX + 1];
static size_t source_count;

static void select_the_last(void *unused)
{
    (void)unused;
    size_t which = 0;
    CHECK_EQ(lull_select(sources, source_count, &which), 0);
    CHECK_EQ(which, source_count - 1);
}

static void *prepare_as_last(const struct selectable *kind, size_t count)
{
    scenario_case("%s among %zu", kind->name, count);
    void *object = pages_map(blocker_of(kind)->size);
    blocker_prepare(blocker_of(kind), object);
    for (source_count = 0; source_count < count - 1; source_count++)
        sources[source_count] = lull_event_source(&never);
    sources[source_count++] = kind->source(object);
    return object;
}

SCENARIO(select, wakes_for_every_kind_and_takes_nothing)
{
    const size_t counts[] = {1, 3, LULL_SELECT_MAX};
    for (const struct selectable *kind = selectables; kind->name != NULL; kind++) {
        for (size_t i = 0; i < COUNT_OF(counts); i++) {
            const struct blocker *blocker = blocker_of(kind);
            void *object = prepare_as_last(kind, counts[i]);
            size_t which = SIZE_MAX;
            CHECK_EQ(lull_select_try(sources, source_count, &which), EBUSY);
            CHECK_EQ(lull_select_timed(sources, source_count, &which, lull_after(MILLISECOND)), ETIMEDOUT);
            CHECK_EQ(which, SIZE_MAX);
            struct thread *selectors[] = {START_BLOCKED(select_the_last, NULL),
                                          START_BLOCKED(select_the_last, NULL)};
            blocker->release(object);
            thread_join(selectors[0]);
            thread_join(selectors[1]);
            CHECK_EQ(blocker->wait(object, 0), 0);
            CHECK_EQ(lull_select_try(sources, source_count, NULL), kind->is_used_up ? EBUSY : 0);
            blocker_destroy(blocker, object);
        }
    }
}

static const struct blocker *plain;

static void wait_plainly(void *object)
{
    CHECK_EQ(plain->wait(object, LULL_FOREVER), 0);
}

/* The select sleeps first, and never acts on what it learns. */
SCENARIO(select, uses_up_no_wake_up)
{
    for (const struct selectable *kind = selectables; kind->name != NULL; kind++) {
        void *object = prepare_as_last(kind, 2);
        plain = blocker_of(kind);
        struct thread *selector = START_BLOCKED(select_the_last, NULL);
        struct thread *waiter = START_BLOCKED(wait_plainly, object);
        plain->release(object);
        thread_join(waiter);
        if (kind->is_used_up)
            plain->release(object);
        thread_join(selector);
        blocker_destroy(plain, object);
    }
}

SCENARIO(select, starves_no_source)
{
    enum { COUNT = 5, ROUNDS = 5000 };
    static lull_event set;
    lull_event_set(&set);
    for (size_t i = 0; i < COUNT; i++)
        sources[i] = lull_event_source(&set);
    /* Another select in between must not make the turns fall into step. */
    for (int between = 0; between <= COUNT; between++) {
        unsigned chosen[COUNT] = {0};
        for (size_t round = 0, which = 0; round < ROUNDS; round++) {
            CHECK_EQ(lull_select(sources, COUNT, &which), 0);
            chosen[which]++;
            for (int i = 0; i < between; i++)
                CHECK_EQ(lull_select(sources, 2, NULL), 0);
        }
        for (size_t i = 0; i < COUNT; i++)
            CHECK(chosen[i] > ROUNDS / COUNT / 2);
    }
}

SCENARIO(select, refuses_bad_sources)
{
    for (size_t i = 0; i < COUNT_OF(sources); i++)
        sources[i] = lull_event_source(&never);
    CHECK_EQ(lull_select(sources, LULL_SELECT_MAX + 1, NULL), EINVAL);
    CHECK_EQ(lull_select(NULL, 1, NULL), EINVAL);
    CHECK_EQ(lull_select(sources, 0, NULL), EINVAL);
    CHECK_EQ(lull_select_try(NULL, 0, NULL), EBUSY);
    CHECK_EQ(lull_select_timed(NULL, 0, NULL, lull_after(MILLISECOND)), ETIMEDOUT);
    const lull_source bad[] = {{0},
                               lull_event_source(NULL),
                               lull_queue_pop_source(&(lull_queue){0}),
                               lull_queue_push_source(&(lull_queue){0}),
                               lull_unbounded_queue_pop_source(&(lull_unbounded_queue){0}),
                               lull_channel_pop_source(&(lull_channel){0}),
                               lull_delay_queue_pop_source(&(lull_delay_queue){0})};
    for (size_t i = 0; i < COUNT_OF(bad); i++) {
        sources[1] = bad[i];
        CHECK_EQ(lull_select(sources, 2, NULL), EINVAL);
    }
}

SCENARIO(select, follows_a_delay_queues_earliest_item)
{
    lull_delay_queue timers;
    lull_delay_handle handle = 0;
    CHECK_EQ(lull_delay_queue_init(&timers, 1), 0);
    CHECK_EQ(lull_delay_queue_next_due(&timers), LULL_FOREVER);
    lull_time due = lull_after(3600 * SECOND);
    CHECK_EQ(lull_delay_queue_push(&timers, "", due, &handle), 0);
    CHECK_EQ(lull_delay_queue_next_due(&timers), due);
    sources[source_count++] = lull_delay_queue_pop_source(&timers);
    struct thread *selector = START_BLOCKED(select_the_last, NULL);
    due = lull_after(5 * MILLISECOND);
    CHECK_EQ(lull_delay_queue_rearm(&timers, handle, due), 0);
    thread_join(selector);
    CHECK(lull_now() >= due);
    CHECK_EQ(lull_delay_queue_pop_try(&timers, &(char){0}), 0);
    lull_delay_queue_destroy(&timers);
}

/* Even threads feed three objects, and odd ones select among them. The last feeder tells them to finish. */
static struct {
    lull_queue bounded;
    lull_unbounded_queue unbounded;
    lull_semaphore units;
    lull_latch feeders;
} mill;

static void prepare_mill(unsigned threads)
{
    CHECK(lull_queue_init(&mill.bounded, 2, 1) == 0 && lull_unbounded_queue_init(&mill.unbounded, 1) == 0);
    CHECK_EQ(lull_latch_init(&mill.feeders, threads / 2), 0);
}

static void feed_mill(struct stresser *self)
{
    for (lull_source room = lull_queue_push_source(&mill.bounded); stress_continues(); self->count++) {
        if (self->count % 3 == 0) {
            while (lull_queue_push_try(&mill.bounded, "") != 0)
                (void)lull_select_timed(&room, 1, NULL, stress_deadline(self));
        } else {
            CHECK_EQ(self->count % 3 == 1 ? lull_unbounded_queue_push(&mill.unbounded, "")
                                          : lull_semaphore_release(&mill.units),
                     0);
        }
        stress_dither(self);
    }
    lull_latch_count_down(&mill.feeders);
}

static bool take_from_mill(size_t which)
{
    char item = 0;
    return (which == 0   ? lull_queue_pop_try(&mill.bounded, &item)
            : which == 1 ? lull_unbounded_queue_pop_try(&mill.unbounded, &item)
                         : lull_semaphore_acquire_try(&mill.units)) == 0;
}

static void drain_mill(struct stresser *self)
{
    enum { FED = 3 };
    const lull_source all[] = {lull_queue_pop_source(&mill.bounded),
                               lull_unbounded_queue_pop_source(&mill.unbounded),
                               lull_semaphore_source(&mill.units), lull_latch_source(&mill.feeders)};
    for (size_t which = 0; which != FED;) {
        if (lull_select_timed(all, COUNT_OF(all), &which, stress_deadline(self)) == 0 && which != FED)
            self->count -= take_from_mill(which);
    }
    for (size_t which = 0; lull_select_try(all, FED, &which) == 0;)
        self->count -= take_from_mill(which);
}

static void feed_or_drain(struct stresser *self)
{
    (self->index % 2 == 0 ? feed_mill : drain_mill)(self);
}

static void check_mill(unsigned threads, uint64_t count)
{
    (void)threads;
    CHECK_EQ(count, 0);
    lull_queue_destroy(&mill.bounded);
    lull_unbounded_queue_destroy(&mill.unbounded);
}

SCENARIO(select, loses_nothing_under_stress)
{
    stress_run(&(struct stress){prepare_mill, feed_or_drain, check_mill});
}
