/* The drop-in's private condition variable: its lifetime, stopped threads, fork, and late wakes. */
#include "drop_in.h"

SIM_SCENARIO(drop_in, chosen_waiters_let_go_before_a_broadcast_returns, 2)
{
    make_cond(PRIVATE);
    spawn_waiter(sim_choose(2) ? SLEEPS : IS_CANCELLED);
    spawn_waiter(SLEEPS);
    signal_one();
    broadcast_and_free();
}

SIM_SCENARIO(drop_in, chosen_waiters_let_go_before_the_last_signal_returns, 2)
{
    make_cond(PRIVATE);
    spawn_waiter(SLEEPS);
    spawn_waiter(sim_choose(2) ? SLEEPS : TIMES_OUT);
    signal_one();
    signal_one();
    sim_free(scene.cond);
}

static lull_mutex signaller_is_done;

static void time_out_and_free(void *unused)
{
    (void)unused;
    wait_once((void *)TIMES_OUT);
    lull_mutex_lock(&signaller_is_done);
    sim_free(scene.cond);
}

SIM_SCENARIO(drop_in, chosen_waiters_let_go_before_the_last_timeout_returns, 2)
{
    make_cond(PRIVATE);
    spawn_waiter(SLEEPS);
    lull_mutex_lock(&signaller_is_done);
    sim_spawn(time_out_and_free, NULL);
    sim_settle();
    signal_one();
    lull_mutex_unlock(&signaller_is_done);
}

static void wait_and_free(void *unused)
{
    (void)unused;
    wait_once((void *)SLEEPS);
    sim_free(scene.cond);
}

SIM_SCENARIO(drop_in, a_woken_waiter_may_free_it_under_the_broadcaster, 2)
{
    make_cond(PRIVATE);
    sim_spawn(wait_and_free, NULL);
    sim_settle();
    spawn_waiter(TIMES_OUT);
    lull_private_cond_notify(scene.cond, true);
}

/* Two waiters leave as the broadcast comes, and a third joins while the broadcaster stands by. */
SIM_SCENARIO(drop_in, a_newcomer_may_join_during_a_broadcast, 0)
{
    make_cond(PRIVATE);
    spawn_waiter(TIMES_OUT);
    spawn_waiter(sim_choose(2) ? TIMES_OUT : IS_CANCELLED);
    sim_spawn(wait_once, (void *)SLEEPS);
    lull_private_cond_notify(scene.cond, true);
    sim_settle();
    broadcast_and_free();
}

SIM_SCENARIO(drop_in, destroy_lets_go_of_timed_waiters, 2)
{
    make_cond(PRIVATE);
    spawn_waiter(TIMES_OUT);
    spawn_waiter(TIMES_OUT);
    lull_private_cond_destroy(scene.cond);
    sim_free(scene.cond);
}

static int do_nothing(void *lock)
{
    (void)lock;
    return 0;
}

static unsigned no_traits(void *lock)
{
    (void)lock;
    return 0;
}

/* A wait whose deadline has passed, and then a broadcast. */
static void poll_cond(void *cond)
{
    static const lull_impl_foreign_lock calls = {do_nothing, do_nothing, do_nothing, no_traits, NULL};
    SIM_CHECK(lull_private_cond_wait(cond, &(lull_foreign_wait){&calls, NULL, lull_deadline_at(0), NULL},
                                     (lull_private_wait_hints){0}) == ETIMEDOUT);
    lull_private_cond_notify(cond, true);
}

SIM_SCENARIO(drop_in, a_stopped_thread_holds_up_no_other_object, 2)
{
    lull_private_cond *own = sim_alloc(sizeof *own);
    unsigned stopped = sim_spawn(poll_cond, sim_alloc_colliding(sizeof *own, own));
    sim_yield();
    sim_stall(stopped);
    poll_cond(own);
}

SIM_SCENARIO(drop_in, a_fork_child_finds_it_free_and_empty, 2)
{
    make_cond(PRIVATE);
    spawn_waiter(SLEEPS);
    sim_spawn(poll_cond, scene.cond);
    sim_fork();
    scene.mutex = (lull_mutex){0};
    scene.woken = 0;
    unsigned waiter = spawn_waiter(SLEEPS);
    signal_one();
    sim_join(waiter);
    SIM_CHECK(scene.woken == 1 && lull_private_cond_is_idle(scene.cond));
}

/* Returns the number of wake calls that the signal made. */
static unsigned lock_signal_and_unlock(void)
{
    lull_mutex_lock(&scene.mutex);
    if (lull_late_wakes_are_owed())
        lull_late_wakes_audit(&scene.mutex);
    lull_late_wakes_note_held(&scene.mutex);
    unsigned before = sim_counts().futex_wakes;
    signal_one();
    unsigned made = sim_counts().futex_wakes - before;
    lull_mutex_unlock(&scene.mutex);
    return made;
}

SIM_SCENARIO(drop_in, a_late_wake_comes_with_the_unlock, 2)
{
    make_cond(PRIVATE);
    scene.naps = true;
    unsigned waiter = spawn_waiter(SLEEPS);
    SIM_CHECK(lock_signal_and_unlock() == 0 || sim_counts().deviations > 0);
    lull_late_wakes_pay();
    sim_join(waiter);
    SIM_CHECK(sim_counts().idle_timeouts == 0);
}

/* The signal comes during the nap, as it ends, or after it. */
SIM_SCENARIO(drop_in, an_unseen_unlock_loses_no_wake, 2)
{
    make_cond(PRIVATE);
    scene.naps = true;
    unsigned waiter = spawn_waiter(SLEEPS);
    unsigned moment = sim_choose(3);
    if (moment > 0)
        sim_advance(LULL_NAP_NS);
    if (moment > 1)
        sim_settle();
    (void)lock_signal_and_unlock();
    sim_join(waiter);
}

SIM_SCENARIO(drop_in, after_an_unseen_unlock_nothing_is_put_off, 1)
{
    make_cond(PRIVATE);
    scene.naps = true;
    for (int round = 0; round < 3; round++) {
        unsigned waiter = spawn_waiter(SLEEPS);
        (void)lock_signal_and_unlock();
        sim_join(waiter);
    }
    SIM_CHECK(sim_counts().idle_timeouts <= 1);
}

SIM_SCENARIO(drop_in, a_signaller_without_the_mutex_puts_nothing_off, 1)
{
    make_cond(PRIVATE);
    scene.naps = true;
    unsigned waiter = spawn_waiter(SLEEPS);
    lull_late_wakes_note_held(&signaller_is_done);
    signal_one();
    sim_join(waiter);
    SIM_CHECK(sim_counts().idle_timeouts == 0);
}

SIM_SCENARIO(drop_in, an_audit_makes_the_wake_call_that_an_unseen_unlock_left, SIM_CALM)
{
    make_cond(PRIVATE);
    scene.naps = true;
    unsigned waiter = spawn_waiter(SLEEPS);
    SIM_CHECK(lock_signal_and_unlock() == 0);
    lull_late_wakes_audit(&scene.mutex);
    sim_join(waiter);
    SIM_CHECK(sim_counts().idle_timeouts == 0);
}

static bool would_nap(int64_t timeout, lull_clock clock)
{
    return lull_nap_plan((lull_deadline){lull_clock_read(clock) + timeout, clock}).is_taken;
}

static void sleep_for(int64_t length, bool is_woken_nearby)
{
    lull_nap nap = lull_nap_plan(LULL_NO_DEADLINE);
    sim_advance(length);
    lull_nap_learn(&nap, is_woken_nearby);
}

SIM_SCENARIO(drop_in, a_waiter_naps_only_where_its_last_sleep_was_short, SIM_CALM)
{
    SIM_CHECK(would_nap(LULL_SECOND, LULL_CLOCK_REALTIME) &&
              !would_nap(LULL_MILLISECOND, LULL_CLOCK_REALTIME));
    sleep_for(LULL_MILLISECOND, true);
    SIM_CHECK(would_nap(LULL_SECOND, LULL_CLOCK_MONOTONIC));
    sleep_for(LULL_MILLISECOND, false);
    SIM_CHECK(!would_nap(LULL_SECOND, LULL_CLOCK_MONOTONIC) &&
              would_nap(LULL_MILLISECOND, LULL_CLOCK_MONOTONIC));
}

static void wait_a_second(void *unused)
{
    (void)unused;
    lull_mutex_lock(&scene.mutex);
    SIM_CHECK(wait_on_cond(TIMES_OUT, lull_deadline_at(lull_after(LULL_SECOND))) == ETIMEDOUT);
    lull_mutex_unlock(&scene.mutex);
}

/* POSIX forbids it, and old programs do it. */
SIM_SCENARIO(drop_in, a_waiter_from_before_an_init_leaves_the_later_ones_alone, SIM_CALM)
{
    make_cond(PRIVATE);
    unsigned earlier = sim_spawn(wait_a_second, NULL);
    sim_settle();
    *(lull_private_cond *)scene.cond = (lull_private_cond){0};
    sim_advance(LULL_MILLISECOND);
    spawn_waiter(SLEEPS);
    sim_join(earlier);
    spawn_waiter(SLEEPS);
    signal_one();
    signal_one();
}
