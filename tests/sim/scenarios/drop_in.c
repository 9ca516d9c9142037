/* What all three algorithms promise, and the relay of the one that uses the table. */
#include "drop_in.h"

SIM_SCENARIO(drop_in, a_timeout_or_cancel_swallows_no_signal, 2)
{
    make_cond(sim_choose(ALGORITHMS));
    unsigned first = spawn_waiter(sim_choose(2) == 0 ? TIMES_OUT : IS_CANCELLED);
    spawn_waiter(SLEEPS);
    signal_one();
    sim_join(first);
    sim_settle();
    SIM_CHECK(scene.woken == 1);
    signal_one();
}

SIM_SCENARIO(drop_in, a_failed_unlock_swallows_no_signal, 2)
{
    make_cond(sim_choose(ALGORITHMS));
    sim_spawn(wait_once, (void *)CANNOT_UNLOCK);
    sim_spawn(wait_once, (void *)SLEEPS);
    sim_yield();
    lull_mutex_lock(&scene.mutex);
    bool has_waiter = scene.waiting > 0;
    lull_mutex_unlock(&scene.mutex);
    if (!has_waiter)
        sim_settle();
    signal_one();
}

SIM_SCENARIO(drop_in, destroy_may_follow_a_broadcast, 2)
{
    make_cond(sim_choose(ALGORITHMS));
    spawn_waiter(SLEEPS);
    spawn_waiter(sim_choose(2) == 0 ? TIMES_OUT : IS_CANCELLED);
    broadcast_and_free();
}

SIM_SCENARIO(drop_in, a_relayed_broadcast_reaches_everybody, 0)
{
    make_cond(sim_choose(2) ? IN_TABLE : PRIVATE);
    bool all_cancelled = sim_choose(2);
    for (int i = 0; i < 6; i++)
        spawn_waiter(all_cancelled && i < 4 ? IS_CANCELLED : (enum fate)sim_choose(IS_CANCELLED));
    broadcast_and_free();
}

SIM_SCENARIO(drop_in, destroying_under_a_blocked_waiter_returns, 1)
{
    make_cond(SHARED);
    spawn_waiter(SLEEPS);
    lull_shared_cond_destroy(scene.cond);
    signal_one();
}

static void wait_on_the_wall_clock(void *unused)
{
    (void)unused;
    lull_deadline deadline = {lull_clock_read(LULL_CLOCK_REALTIME) + 3600 * LULL_SECOND, LULL_CLOCK_REALTIME};
    lull_mutex_lock(&scene.mutex);
    SIM_CHECK(wait_on_cond(TIMES_OUT, deadline) == ETIMEDOUT);
    SIM_CHECK(lull_clock_read(LULL_CLOCK_REALTIME) >= deadline.at && sim_counts().idle_timeouts == 0);
}

SIM_SCENARIO(drop_in, a_wall_clock_deadline_follows_the_date, 2)
{
    make_cond(sim_choose(IN_TABLE));
    sim_spawn(wait_on_the_wall_clock, NULL);
    sim_settle();
    sim_set_wall_clock_forward(3600 * LULL_SECOND);
}

static int count_tokens(const lull_cond_waiter *waiters, int count, uint32_t token)
{
    int found = 0;
    for (int i = 0; i < count; i++)
        found += waiters[i].base.node.parker.state == token;
    return found;
}

/* All went to sleep on CPU 1, and the relay runs on CPU 0, as one that has been moved would. */
SIM_SCENARIO(drop_in, one_of_two_relays_wakes_the_sleepers_of_another_cpu, SIM_ONCE)
{
    enum { SLEEPERS = 5 };
    static lull_cond crowded;
    static lull_cond_waiter waiters[SLEEPERS];
    for (int i = 0; i < SLEEPERS; i++) {
        waiters[i] = (lull_cond_waiter){.base.node.parker = {LULL_PARKER_ASLEEP, 1}, .may_relay = true};
        lull_cond_enlist(&crowded, &waiters[i]);
    }
    lull_cond_broadcast(&crowded);
    SIM_CHECK(count_tokens(waiters, SLEEPERS, LULL_TOKEN_RELAY) == 2);
    lull_cond_relay(&crowded);
    SIM_CHECK(count_tokens(waiters, SLEEPERS, LULL_TOKEN_WOKEN) == SLEEPERS - 2);
}
