/* What the delay queue adds to queues.c: order by time, handles, and sleeping until an item is due. */
#include "../../prims/containers/delays.h"
#include "../common/counting_allocator.h"
#include "all.h"

static lull_delay_queue queue;

enum { SLOTS = 300 };
static struct model {
    lull_delay_handle timer; /* of the slot's latest item */
    lull_time due;
    uint64_t order; /* 0 if the item has left */
} model[SLOTS];

static unsigned earliest_in_model(void)
{
    unsigned best = SLOTS;
    for (unsigned i = 0; i < SLOTS; i++) {
        if (model[i].order != 0 && (best == SLOTS || model[i].due < model[best].due ||
                                    (model[i].due == model[best].due && model[i].order < model[best].order)))
            best = i;
    }
    return best;
}

static void take_earliest(bool only_if_due)
{
    unsigned expected = earliest_in_model();
    unsigned item = SLOTS;
    if (only_if_due && expected != SLOTS && model[expected].due > lull_now())
        expected = SLOTS;
    int result =
        only_if_due ? lull_delay_queue_pop_try(&queue, &item) : lull_delay_queue_cancel_first(&queue, &item);
    CHECK_EQ(result, expected != SLOTS ? 0 : only_if_due ? EBUSY : ENOENT);
    CHECK_EQ(item, expected);
    if (expected != SLOTS)
        model[expected].order = 0;
}

/* Due times are a few values, long past or far ahead, so that there are many ties. */
static void take_step(uint64_t step, uint64_t *random)
{
    static const lull_time times[] = {INT64_MIN, -5, 0, 1, 2, LULL_FOREVER - 1, LULL_FOREVER};
    unsigned slot = random_below(random, SLOTS);
    struct model *entry = &model[slot];
    lull_time due = times[random_below(random, COUNT_OF(times))];
    unsigned action = random_below(random, step / 3000 % 2 == 0 ? 12 : 5);
    unsigned item = SLOTS;
    if (action <= 1) {
        take_earliest(action == 0);
    } else if (action == 2) {
        CHECK_EQ(lull_delay_queue_cancel(&queue, entry->timer, &item), entry->order != 0 ? 0 : ENOENT);
        CHECK_EQ(item, entry->order != 0 ? slot : SLOTS);
        entry->order = 0;
    } else if (action == 3 || entry->order != 0) {
        CHECK_EQ(lull_delay_queue_rearm(&queue, entry->timer, due), entry->order != 0 ? 0 : ENOENT);
        *entry = (struct model){entry->timer, due, entry->order != 0 ? step : 0};
    } else if (lull_delay_queue_push(&queue, &slot, due, &entry->timer) == 0) {
        *entry = (struct model){entry->timer, due, step};
    }
}

SCENARIO(delay_queue, matches_a_model_through_failed_allocations)
{
    struct counting_allocator allocator;
    uint64_t random = scenario_seed();
    counting_allocator_init(&allocator);
    CHECK_EQ(lull_delay_queue_init_with(&queue, sizeof(unsigned), &allocator.calls), 0);
    allocator.failing_interval = 3;
    for (uint64_t step = 1; step < 27000; step++)
        take_step(step, &random);
    CHECK_EQ(lull_delay_queue_cancel(&queue, UINT64_MAX, NULL), ENOENT);
    lull_delay_queue_destroy(&queue);
    CHECK_EQ(allocator.bytes, 0);
}

/* Items are numbers, and are due in order of a hash of them, with many ties. */
static lull_time due_of(uint32_t number)
{
    return -(lull_time)(number * 2654435761U % 5000);
}

SCENARIO(delay_queue, a_deep_tree_keeps_exact_order_and_its_length)
{
    enum { COUNT = 40000 };
    static lull_delay_handle handles[COUNT];
    CHECK(lull_delay_queue_length(&queue) == 0 && lull_delay_queue_init(&queue, sizeof(uint32_t)) == 0);
    for (uint32_t number = 0; number < COUNT; number++)
        CHECK_EQ(lull_delay_queue_push(&queue, &number, 1, &handles[number]), 0);
    for (uint32_t number = 0; number < COUNT; number++)
        CHECK_EQ(number % 4 == 0 ? lull_delay_queue_cancel(&queue, handles[number], NULL)
                                 : lull_delay_queue_rearm(&queue, handles[number], due_of(number)),
                 0);
    CHECK_EQ(lull_delay_queue_length(&queue), COUNT / 4 * 3);
    for (uint32_t taken = 0, last = 0, number = 0; taken < COUNT / 4 * 3; taken++, last = number) {
        CHECK(lull_delay_queue_pop_try(&queue, &number) == 0 && number % 4 != 0);
        CHECK(taken == 0 || due_of(number) > due_of(last) ||
              (due_of(number) == due_of(last) && number > last));
        CHECK_EQ(lull_delay_queue_cancel(&queue, handles[number], NULL), ENOENT);
    }
    lull_delay_queue_destroy(&queue);
}

static int compare_handles(const void *a, const void *b)
{
    return (*(const uint64_t *)a > *(const uint64_t *)b) - (*(const uint64_t *)a < *(const uint64_t *)b);
}

/* Leaves and branches are freed and made again. In some rounds each leaf is also brought to the end of its
 * serials. */
SCENARIO(delay_queue, no_handle_is_given_twice_even_when_serials_run_out)
{
    enum { ROUNDS = 8, COUNT = 2500 };
    static lull_delay_handle handles[ROUNDS * COUNT];
    CHECK_EQ(lull_delay_queue_init(&queue, 1), 0);
    for (lull_delay_handle *round = handles; round < handles + COUNT_OF(handles); round += COUNT) {
        for (size_t i = 0; i < COUNT; i++) {
            CHECK_EQ(lull_delay_queue_push(&queue, "", 0, &round[i]), 0);
            lull_timer_node *leaf = lull_timer_tree_at(&queue.impl_delays->schedule.timers, round[i]).leaf;
            if ((round - handles) / COUNT % 3 == 2 && leaf->serial < LULL_TIMER_SERIAL_LIMIT / 2)
                leaf->serial = LULL_TIMER_SERIAL_LIMIT - 1 - i % 64;
        }
        for (size_t i = 0; i < COUNT; i++)
            CHECK_EQ(lull_delay_queue_cancel(&queue, round[i], NULL), 0);
    }
    qsort(handles, COUNT_OF(handles), sizeof handles[0], compare_handles);
    for (size_t i = 0; i < COUNT_OF(handles); i++)
        CHECK(handles[i] > (i > 0 ? handles[i - 1] : 0));
    lull_delay_queue_destroy(&queue);
}

/* Each item is its own due time. */
static lull_delay_handle push_after(int64_t delay)
{
    lull_time due = lull_after(delay);
    lull_delay_handle timer = 0;
    CHECK_EQ(lull_delay_queue_push(&queue, &due, due, &timer), 0);
    return timer;
}

static void pop_when_due(void *unused)
{
    (void)unused;
    lull_time due = LULL_FOREVER;
    CHECK_EQ(lull_delay_queue_pop(&queue, &due), 0);
    CHECK(lull_now() >= due);
}

SCENARIO(delay_queue, earlier_items_wake_sleeping_consumers)
{
    CHECK_EQ(lull_delay_queue_init(&queue, sizeof(lull_time)), 0);
    (void)push_after(3600 * SECOND);
    struct thread *first = START_BLOCKED(pop_when_due, NULL);
    struct thread *second = START_BLOCKED(pop_when_due, NULL);
    (void)push_after(3 * MILLISECOND);
    lull_delay_handle timer = 0;
    CHECK_EQ(lull_delay_queue_push(&queue, &(lull_time){0}, LULL_FOREVER, &timer), 0);
    CHECK_EQ(lull_delay_queue_rearm(&queue, timer, lull_after(3 * MILLISECOND)), 0);
    thread_join(first);
    thread_join(second);
    lull_delay_queue_close(&queue);
    CHECK_EQ(lull_delay_queue_pop(&queue, &(lull_time){0}), EPIPE);
    CHECK_EQ(lull_delay_queue_cancel_first(&queue, NULL), 0);
    lull_delay_queue_destroy(&queue);
}
