/* The bounded and unbounded queues. */
#include "../../../prims/containers/queue.h"
#include "../../../prims/containers/queue_ring.h"
#include "../../../prims/containers/unbounded_queue.h"
#include "../sim.h"

static lull_queue queue;
static lull_unbounded_queue unbounded;
static bool is_bounded;
static uint32_t balance; /* items pushed, less items popped */

/* A capacity of 0 is unbounded. Positions wrap after the first lap. */
static void make_queue(size_t capacity)
{
    is_bounded = capacity > 0;
    if (!is_bounded) {
        SIM_CHECK(lull_unbounded_queue_init_with(&unbounded, sizeof(uint32_t), &sim_allocator) == 0);
        return;
    }
    SIM_CHECK(lull_queue_init_with(&queue, capacity, sizeof(uint32_t), &sim_allocator) == 0);
    lull_ring_start_at_lap(queue.impl_ring, UINT64_MAX);
}

static int push(uint32_t item, lull_time deadline)
{
    int result = is_bounded ? lull_queue_push_timed(&queue, &item, deadline)
                            : lull_unbounded_queue_push(&unbounded, &item);
    (void)lull_arch_add32(&balance, result == 0 ? item : 0, LULL_ORDER_RELAXED);
    return result;
}

/* Returns 0 if there was no item. */
static uint32_t pop(lull_time deadline)
{
    uint32_t item = 0;
    (void)(is_bounded ? lull_queue_pop_timed(&queue, &item, deadline)
                      : lull_unbounded_queue_pop_timed(&unbounded, &item, deadline));
    (void)lull_arch_add32(&balance, -item, LULL_ORDER_RELAXED);
    return item;
}

static void close_queue(void)
{
    if (is_bounded)
        lull_queue_close(&queue);
    else
        lull_unbounded_queue_close(&unbounded);
}

static void push_one(void *item)
{
    (void)push((uint32_t)(uintptr_t)item, LULL_FOREVER);
}

static void pop_one(void *timed)
{
    (void)pop(timed != NULL ? sim_deadline() : LULL_FOREVER);
}

static void pop_three_in_order(void *unused)
{
    (void)unused;
    for (uint32_t item = 1; item <= 3; item++)
        SIM_CHECK(pop(LULL_FOREVER) == item);
}

SIM_SCENARIO(queue, one_to_one_keeps_the_order, 2)
{
    make_queue(sim_choose(3));
    sim_spawn(pop_three_in_order, NULL);
    for (uint32_t item = 1; item <= 3; item++)
        SIM_CHECK(push(item, LULL_FOREVER) == 0);
}

/* The second slot may be stamped first, when no consumer can use it yet. */
SIM_SCENARIO(queue, pushes_that_finish_out_of_order_wake_two, 1)
{
    make_queue(2);
    sim_spawn(pop_one, NULL);
    sim_spawn(pop_one, NULL);
    sim_settle();
    sim_spawn(push_one, (void *)1);
    push_one((void *)2);
}

SIM_SCENARIO(queue, pops_that_finish_out_of_order_wake_two, 1)
{
    make_queue(2);
    for (uintptr_t item = 1; item <= 4; item++)
        (item <= 2 ? push_one((void *)item) : (void)sim_spawn(push_one, (void *)item));
    sim_settle();
    sim_spawn(pop_one, NULL);
    pop_one(NULL);
}

SIM_SCENARIO(queue, a_timeout_swallows_no_item, 2)
{
    make_queue(sim_choose(2));
    unsigned timed = sim_spawn(pop_one, &queue);
    sim_settle();
    sim_spawn(pop_one, NULL);
    sim_settle();
    push_one((void *)1);
    sim_join(timed);
    sim_settle();
    SIM_CHECK(balance == 0);
    close_queue();
}

static void drain(void *unused)
{
    (void)unused;
    while (pop(LULL_FOREVER) != 0)
        continue;
}

SIM_SCENARIO(queue, close_races_a_push_and_loses_no_item, 1)
{
    make_queue(sim_choose(2));
    sim_spawn(drain, NULL);
    sim_spawn(drain, NULL);
    sim_settle();
    sim_spawn(push_one, (void *)1);
    close_queue();
    sim_join_all();
    SIM_CHECK(balance == 0);
}

SIM_SCENARIO(queue, a_pop_after_the_close_waits_for_a_push_that_is_under_way, 2)
{
    make_queue(sim_choose(2));
    sim_spawn(push_one, (void *)1);
    close_queue();
    drain(NULL);
    sim_join_all();
    SIM_CHECK(balance == 0);
}

static void push_unless_full(void *unused)
{
    (void)unused;
    (void)lull_queue_push_try(&queue, &(uint32_t){1});
}

/* Whoever asks if there is room for the sleeper may find that the tail it has read is already taken. */
SIM_SCENARIO(queue, a_push_that_overtakes_a_sleeper_leaves_it_the_other_slot, 2)
{
    make_queue(2);
    for (int i = 0; i < 2; i++)
        SIM_CHECK(push(1, 0) == 0);
    sim_spawn(push_one, (void *)1);
    sim_settle();
    sim_spawn(push_unless_full, NULL);
    size_t moved = 0;
    SIM_CHECK(lull_queue_pop_many_try(&queue, (uint32_t[2]){0}, 2, &moved) == 0 && moved == 2);
}

SIM_SCENARIO(queue, close_releases_blocked_producers, 2)
{
    make_queue(1);
    push_one((void *)1);
    sim_spawn(push_one, (void *)2);
    sim_spawn(push_one, (void *)4);
    sim_yield();
    close_queue();
    sim_join_all();
    SIM_CHECK(pop(0) == 1 && balance == 0);
}

static void produce(void *unused)
{
    (void)unused;
    for (uint32_t item = 1; item <= 4; item++)
        (void)push(item, item == 2 ? sim_deadline() : LULL_FOREVER);
}

SIM_SCENARIO(queue, three_to_three, 0)
{
    make_queue(sim_choose(4));
    for (int i = 0; i < 6; i++)
        sim_spawn(i < 3 ? produce : drain, NULL);
    for (unsigned producer = sim_choose(4); producer > 0; producer--)
        sim_join(producer);
    sim_settle();
    SIM_CHECK(balance == 0);
    close_queue();
}

static void push_three(void *unused)
{
    (void)unused;
    static const uint32_t items[] = {1, 2, 3};
    size_t moved = 0;
    SIM_CHECK((is_bounded ? lull_queue_push_many(&queue, items, 3, &moved)
                          : lull_unbounded_queue_push_many(&unbounded, items, 3, &moved)) == 0 &&
              moved == 3);
}

SIM_SCENARIO(queue, batches_keep_the_order_and_the_last_may_destroy, 2)
{
    make_queue(sim_choose(4));
    sim_spawn(push_three, NULL);
    uint32_t items[4] = {0};
    for (size_t count = 0, moved = 0; count < 3; count += moved)
        SIM_CHECK((is_bounded ? lull_queue_pop_many(&queue, items + count, 2, &moved)
                              : lull_unbounded_queue_pop_many(&unbounded, items + count, 2, &moved)) == 0);
    SIM_CHECK(items[0] == 1 && items[1] == 2 && items[2] == 3);
    lull_queue_destroy(&queue);
    lull_unbounded_queue_destroy(&unbounded);
}

SIM_SCENARIO(queue, one_batch_wakes_two_sleepers, 1)
{
    make_queue(sim_choose(2) == 0 ? 0 : 3);
    sim_spawn(pop_one, NULL);
    sim_spawn(pop_one, NULL);
    sim_settle();
    push_three(NULL);
}

SIM_SCENARIO(queue, a_fork_child_may_destroy_under_a_push, 2)
{
    make_queue(0);
    push_one((void *)1);
    sim_spawn(push_one, (void *)2);
    sim_yield();
    sim_fork();
    lull_unbounded_queue_destroy(&unbounded);
}
