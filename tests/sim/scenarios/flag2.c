#include "../../../prims/values/flag2.h"
#include "../sim.h"

static lull_flag2 flag;
static int moves;

static void answer_twice(void *unused)
{
    (void)unused;
    for (int i = 0; i < 2; i++) {
        lull_flag2_wait_until(&flag, true);
        SIM_CHECK(moves++ % 2 == 1);
        lull_flag2_set(&flag, false);
    }
}

SIM_SCENARIO(flag2, both_threads_wait_for_opposite_values, 4)
{
    sim_spawn(answer_twice, NULL);
    for (int i = 0; i < 2; i++) {
        SIM_CHECK(moves++ % 2 == 0);
        lull_flag2_set(&flag, true);
        lull_flag2_wait_until(&flag, false);
    }
}

static void wait_for_true(void *unused)
{
    (void)unused;
    lull_flag2_wait_until(&flag, true);
    SIM_CHECK(moves == 1);
}

static void give_up(void *unused)
{
    (void)unused;
    (void)lull_flag2_wait_until_timed(&flag, true, sim_deadline());
}

SIM_SCENARIO(flag2, two_waiters_for_one_value, 3)
{
    sim_spawn(wait_for_true, NULL);
    sim_spawn(sim_choose(2) == 0 ? wait_for_true : give_up, NULL);
    moves = 1;
    lull_flag2_set(&flag, true);
}

SIM_SCENARIO(flag2, a_pulse_does_not_hide_the_last_value, 4)
{
    moves = 1;
    sim_spawn(wait_for_true, NULL);
    lull_flag2_set(&flag, false);
    lull_flag2_set(&flag, true);
    lull_flag2_set(&flag, false);
    lull_flag2_set(&flag, true);
}

SIM_SCENARIO(flag2, a_woken_waiter_draws_no_more_wake_calls, 2)
{
    moves = 1;
    sim_spawn(wait_for_true, NULL);
    sim_settle();
    lull_flag2_set(&flag, true);
    lull_flag2_set(&flag, true);
    SIM_CHECK(sim_counts().futex_wakes == 1);
}
