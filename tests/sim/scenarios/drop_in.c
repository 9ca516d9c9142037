/* What all three algorithms promise, and the relay of the one that uses the table. */
#include "drop_in.h"

#include <lull.h>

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

SIM_SCENARIO(drop_in, relays_spare_the_broadcaster_unless_the_lock_forbids_them, SIM_CALM)
{
    make_cond(IN_TABLE);
    scene.lacks_traits = sim_choose(2);
    for (int i = 0; i < 5; i++) {
        spawn_waiter(SLEEPS);
        SIM_CHECK(sim_counts().futex_wakes == 0);
    }
    lull_cond_broadcast(scene.cond);
    SIM_CHECK(sim_counts().futex_wakes == (scene.lacks_traits ? 5 : 2));
    sim_join_all();
    SIM_CHECK((scene.tries == 0) == scene.lacks_traits);
}

/* Thread 2 shares the broadcaster's CPU, and finds the lock still held. */
SIM_SCENARIO(drop_in, a_waiter_yields_to_a_broadcaster_on_its_cpu_but_not_to_a_signaller, SIM_CALM)
{
    make_cond(PRIVATE);
    spawn_waiter(SLEEPS);
    spawn_waiter(SLEEPS);
    bool broadcasts = sim_choose(2);
    lull_mutex_lock(&scene.mutex);
    lull_private_cond_notify(scene.cond, broadcasts);
    signal_one();
    sim_settle();
    SIM_CHECK(sim_counts().yields == (broadcasts && lull_spin_get() == LULL_SPIN_ADAPTIVE));
    lull_mutex_unlock(&scene.mutex);
}

SIM_SCENARIO(drop_in, a_shared_one_may_be_destroyed_by_a_thread_that_never_had_the_mutex, 1)
{
    make_cond(SHARED);
    lull_shared_cond *cond = scene.cond;
    sim_spawn(wait_once, (void *)SLEEPS);
    sim_give_way();
    (void)lull_arch_add64(&cond->tickets, 0, LULL_ORDER_RELAXED); /* it knows of the waiter, and no more */
    lull_shared_cond_broadcast(cond);
    lull_shared_cond_destroy(cond);
    sim_free(cond);
}
