#include "../../../prims/locks/monitor.h"
#include "../sim.h"

static lull_monitor monitor;
static int tokens;
static int taken;

static bool has_token(void *unused)
{
    (void)unused;
    return tokens > 0;
}

static void take_until(lull_time deadline)
{
    LULL_MONITOR_SCOPE(&monitor);
    int result = lull_monitor_wait_timed(&monitor, has_token, NULL, deadline);
    SIM_CHECK((result == 0) == (tokens > 0));
    tokens -= result == 0;
    taken += result == 0;
}

static void take(void *unused)
{
    (void)unused;
    take_until(LULL_FOREVER);
}

static void take_or_give_up(void *unused)
{
    (void)unused;
    take_until(sim_deadline());
}

static void give(int count)
{
    LULL_MONITOR_SCOPE(&monitor);
    tokens += count;
}

static void spawn_waiter(void (*body)(void *arg), void *arg)
{
    sim_spawn(body, arg);
    sim_settle();
}

static void look(void *unused)
{
    LULL_MONITOR_SCOPE(&monitor);
    lull_monitor_wait(&monitor, has_token, unused);
}

SIM_SCENARIO(monitor, a_waiter_that_changes_nothing_wakes_the_next, 2)
{
    sim_spawn(look, NULL);
    sim_spawn(look, NULL);
    if (sim_choose(2) == 1)
        sim_settle();
    give(1);
}

SIM_SCENARIO(monitor, a_predicate_is_falsified_before_the_waiter_enters, 3)
{
    spawn_waiter(take, NULL);
    give(1);
    lull_monitor_enter(&monitor);
    int stolen = tokens;
    tokens = 0;
    lull_monitor_leave(&monitor);
    give(stolen);
}

SIM_SCENARIO(monitor, a_timeout_swallows_no_wake_up, 3)
{
    spawn_waiter(take_or_give_up, NULL);
    spawn_waiter(take, NULL);
    give(1);
    sim_settle();
    SIM_CHECK(taken == 1);
    give(1);
}

static int other_tokens;

static bool has_other_token(void *unused)
{
    (void)unused;
    return other_tokens > 0;
}

static void take_other(void *unused)
{
    LULL_MONITOR_SCOPE(&monitor);
    lull_monitor_wait(&monitor, has_other_token, unused);
    other_tokens--;
}

/* A timeout takes a waiter from the front, the middle or the end of a run, which a scan must then skip
 * exactly. */
SIM_SCENARIO(monitor, a_run_of_like_waiters_hides_nobody_behind_it, 1)
{
    unsigned timed = sim_choose(3);
    for (unsigned i = 0; i < 3; i++)
        spawn_waiter(i == timed ? take_or_give_up : take, NULL);
    spawn_waiter(take_other, NULL);
    sim_join(1 + timed);
    lull_monitor_enter(&monitor);
    other_tokens++;
    lull_monitor_leave(&monitor);
    sim_join(4);
    give(2);
}

static int turn;

static bool is_turn(void *mine)
{
    return turn == (intptr_t)mine;
}

/* It passes the turn on and waits again without leaving. */
static void play_twice(void *first)
{
    LULL_MONITOR_SCOPE(&monitor);
    for (intptr_t mine = (intptr_t)first; mine < 4; mine += 2) {
        lull_monitor_wait(&monitor, is_turn, (void *)mine);
        turn++;
    }
}

SIM_SCENARIO(monitor, a_change_made_before_a_wait_wakes_others, 3)
{
    sim_spawn(play_twice, (void *)1);
    play_twice((void *)0);
}

SIM_SCENARIO(monitor, a_starving_waiter_is_handed_the_monitor, 2)
{
    spawn_waiter(sim_choose(2) == 0 ? take : take_or_give_up, NULL);
    for (int round = 0; !sim_has_finished(1); round++) {
        SIM_CHECK(round < (sim_counts().deviations == 0 ? 3 : 6));
        sim_advance(2 * LULL_MILLISECOND);
        give(1);
        lull_monitor_enter(&monitor);
        tokens = 0;
        lull_monitor_leave(&monitor);
        sim_settle();
    }
}

static lull_time alarm_time;

static lull_time get_alarm(void *unused)
{
    (void)unused;
    return alarm_time;
}

static void wait_for_alarm(void *unused)
{
    LULL_MONITOR_SCOPE(&monitor);
    SIM_CHECK(lull_monitor_wait_dynamic(&monitor, NULL, unused, get_alarm) == ETIMEDOUT);
    SIM_CHECK(lull_now() >= alarm_time);
}

SIM_SCENARIO(monitor, a_deadline_is_recomputed_after_each_change, 3)
{
    alarm_time = sim_choose(2) == 0 ? LULL_FOREVER : lull_after(LULL_MILLISECOND);
    sim_spawn(wait_for_alarm, NULL);
    sim_yield();
    LULL_MONITOR_SCOPE(&monitor);
    alarm_time = sim_deadline();
}

SIM_SCENARIO(monitor, a_fork_child_counts_on_no_waiter_that_its_parent_woke, 2)
{
    spawn_waiter(take, NULL);
    give(1);
    lull_monitor_enter(&monitor);
    sim_fork();
    tokens = taken = 0;
    lull_monitor_leave(&monitor);
    spawn_waiter(take, NULL);
    give(1);
    sim_join_all();
    SIM_CHECK(taken == 1);
}

static void take_and_give(void *unused)
{
    for (int i = 0; i < 8; i++) {
        take(unused);
        sim_yield();
        give(1);
    }
    take_or_give_up(unused);
    give(1);
}

/* Enough wake-ups succeed for waiters to be woken together. */
SIM_SCENARIO(monitor, five_threads_share_two_tokens, 0)
{
    for (int i = 0; i < 5; i++)
        sim_spawn(take_and_give, NULL);
    sim_settle();
    monitor.impl_trust = 8 * sim_choose(4);
    give(2);
    sim_join_all();
    SIM_CHECK(monitor.impl_woken == 0 && monitor.impl_first == NULL);
}

/* Gives two sleepers a token each, and returns how many of them the leave wakes. */
static unsigned wake_two(void)
{
    spawn_waiter(take, NULL);
    spawn_waiter(take, NULL);
    unsigned before = sim_counts().futex_wakes;
    give(2);
    unsigned woken = sim_counts().futex_wakes - before;
    sim_settle();
    return woken;
}

static void take_eight(void *unused)
{
    for (int i = 0; i < 8; i++)
        take(unused);
}

SIM_SCENARIO(monitor, waiters_are_woken_together_until_one_is_woken_in_vain, SIM_CALM)
{
    spawn_waiter(take_eight, NULL);
    for (int i = 0; i < 8; i++) {
        give(1);
        sim_settle();
    }
    SIM_CHECK(wake_two() == 2);
    spawn_waiter(take, NULL);
    give(1);
    give(-1);
    sim_settle();
    give(1);
    sim_settle();
    SIM_CHECK(wake_two() == 1);
}

SIM_SCENARIO(monitor, a_waiter_that_has_only_just_lost_is_not_handed_the_monitor, SIM_CALM)
{
    spawn_waiter(take, NULL);
    for (int i = 0; i < 3; i++) {
        give(1);
        SIM_CHECK(lull_monitor_enter_try(&monitor) == 0);
        tokens--;
        lull_monitor_leave(&monitor);
        sim_settle();
    }
    give(1);
}

SIM_SCENARIO(monitor, a_fork_child_runs_no_predicate_of_its_parents, SIM_CALM)
{
    spawn_waiter(take, NULL);
    sim_fork();
    give(1);
    SIM_CHECK(sim_counts().futex_wakes == 0);
}

static lull_time moving_deadline;

static lull_time read_moving_deadline(void *unused)
{
    (void)unused;
    return moving_deadline;
}

static void sleep_until_moving_deadline(void *unused)
{
    LULL_MONITOR_SCOPE(&monitor);
    SIM_CHECK(lull_monitor_wait_dynamic(&monitor, NULL, unused, read_moving_deadline) == ETIMEDOUT);
}

SIM_SCENARIO(monitor, a_deadline_that_moves_later_wakes_nobody, SIM_CALM)
{
    moving_deadline = lull_after(LULL_SECOND);
    spawn_waiter(sleep_until_moving_deadline, NULL);
    lull_monitor_enter(&monitor);
    moving_deadline += LULL_SECOND;
    lull_monitor_leave(&monitor);
    SIM_CHECK(sim_counts().futex_wakes == 0);
}
