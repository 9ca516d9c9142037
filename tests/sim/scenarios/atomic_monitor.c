#include "../../../prims/values/atomic_monitor.h"
#include "../../../prims/park/watch.h"
#include "../sim.h"

static bool at_least(uint64_t value, void *wanted)
{
    return value >= (uintptr_t)wanted;
}

static uint64_t plus_one(uint64_t value, void *unused)
{
    (void)unused;
    return value + 1;
}

static void wait_for_one(void *monitor)
{
    SIM_CHECK(lull_atomic_monitor_wait_until(monitor, at_least, (void *)1) >= 1);
}

static void mutate(void *monitor)
{
    (void)lull_atomic_monitor_mutate(monitor, plus_one, NULL);
}

SIM_SCENARIO(atomic_monitor, every_kind_of_update_wakes, 3)
{
    lull_atomic_monitor *monitor = sim_alloc(sizeof *monitor);
    sim_spawn(wait_for_one, monitor);
    unsigned kind = sim_choose(3);
    if (kind == 0)
        lull_atomic_monitor_store(monitor, 1);
    else if (kind == 1)
        (void)lull_atomic_monitor_exchange(monitor, 1);
    else
        mutate(monitor);
}

SIM_SCENARIO(atomic_monitor, two_updaters_then_free, 2)
{
    lull_atomic_monitor *monitor = sim_alloc(sizeof *monitor);
    sim_spawn(mutate, monitor);
    sim_spawn(mutate, monitor);
    SIM_CHECK(lull_atomic_monitor_wait_until(monitor, at_least, (void *)2) == 2);
    sim_free(monitor);
}

static void wait_for_two(void *monitor)
{
    SIM_CHECK(lull_atomic_monitor_wait_until(monitor, at_least, (void *)2) == 2);
}

static void give_up(void *monitor)
{
    (void)lull_atomic_monitor_wait_until_timed(monitor, at_least, (void *)2, NULL, sim_deadline());
}

SIM_SCENARIO(atomic_monitor, waiters_with_different_predicates, 2)
{
    lull_atomic_monitor *monitor = sim_alloc(sizeof *monitor);
    sim_spawn(wait_for_two, monitor);
    sim_spawn(sim_choose(2) == 0 ? wait_for_one : give_up, monitor);
    if (sim_choose(2) == 1)
        sim_settle();
    (void)lull_atomic_monitor_fetch_add(monitor, 1);
    (void)lull_atomic_monitor_fetch_add(monitor, 1);
}

static uint64_t filter_bit_of(const lull_atomic_monitor *monitor)
{
    return lull_watch_bit_of(lull_waitq_key_of(monitor, LULL_KEY_WATCH));
}

SIM_SCENARIO(atomic_monitor, two_monitors_share_a_queue, 2)
{
    lull_atomic_monitor *first = sim_alloc(sizeof *first);
    lull_atomic_monitor *second;
    do /* each needs a bit of its own in the slot's filter */
        second = sim_alloc_colliding(sizeof *second, first);
    while (filter_bit_of(second) == filter_bit_of(first));
    sim_spawn(wait_for_one, first);
    sim_spawn(sim_choose(2) == 0 ? wait_for_one : give_up, second);
    if (sim_choose(2) == 1)
        sim_settle();
    lull_atomic_monitor_store(second, 1);
    lull_atomic_monitor_store(first, 1);
    sim_join_all();
    SIM_CHECK(!lull_impl_watch_may_have_sleepers(first));
}

static void count_up(void *monitor)
{
    for (uintptr_t round = 1; round <= 3; round++) {
        mutate(monitor);
        if (lull_atomic_monitor_wait_until_timed(monitor, at_least, (void *)(5 * round), NULL,
                                                 sim_deadline()) != 0)
            SIM_CHECK(lull_atomic_monitor_wait_until(monitor, at_least, (void *)(5 * round)) >= 5 * round);
    }
}

SIM_SCENARIO(atomic_monitor, five_threads_keep_step, 0)
{
    lull_atomic_monitor *monitor = sim_alloc(sizeof *monitor);
    for (int i = 0; i < 4; i++)
        sim_spawn(count_up, monitor);
    count_up(monitor);
}
