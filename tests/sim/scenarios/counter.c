/* The counter and the cell. every_wait.c covers their single waiters. */
#include "../../../prims/values/counter.h"
#include "../../../prims/values/cell.h"
#include "../sim.h"

static lull_counter counter;

static void wait_until_exceeds(void *threshold)
{
    lull_counter_wait_until_exceeds(&counter, (uintptr_t)threshold);
    SIM_CHECK(lull_counter_get(&counter) > (uintptr_t)threshold);
}

SIM_SCENARIO(counter, wakes_only_those_whose_threshold_is_passed, 2)
{
    sim_spawn(wait_until_exceeds, (void *)1);
    sim_settle();
    unsigned lower = sim_spawn(wait_until_exceeds, (void *)0);
    sim_settle();
    SIM_CHECK(lull_counter_increment(&counter, NULL) == 0);
    SIM_CHECK(sim_counts().futex_wakes == 1 || sim_counts().deviations > 0);
    sim_join(lower);
    lull_counter_set(&counter, 2);
}

static lull_cell cell;
static int entries;

static void use_as_a_lock(void *unused)
{
    (void)unused;
    while (!lull_cell_compare_and_swap(&cell, 0, 1))
        lull_cell_wait_until(&cell, 0);
    entries++;
    lull_cell_set(&cell, 0);
}

SIM_SCENARIO(counter, a_cell_makes_a_lock, 3)
{
    sim_spawn(use_as_a_lock, NULL);
    sim_spawn(use_as_a_lock, NULL);
    use_as_a_lock(NULL);
}
