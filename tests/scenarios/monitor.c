#include "all.h"

static lull_monitor monitor;
static uint64_t turn;
static uint64_t evaluations;

static bool is_turn(void *mine)
{
    evaluations++;
    return turn == *(uint64_t *)mine;
}

static void take_turn(void *mine)
{
    LULL_MONITOR_SCOPE(&monitor);
    lull_monitor_wait(&monitor, is_turn, mine);
    CHECK_EQ(turn++, *(uint64_t *)mine);
}

static void set_turn(uint64_t value)
{
    LULL_MONITOR_SCOPE(&monitor);
    turn = value;
}

static void check_cost_with(uint64_t count)
{
    static uint64_t turns[1000];
    static struct thread *threads[1000];
    scenario_case("%d waiters", (int)count);
    set_turn(0);
    for (uint64_t i = 0; i < count; i++) {
        turns[i] = i + 1;
        threads[i] = START_BLOCKED(take_turn, &turns[i]);
    }
    long sleeps = thread_sleep_count(threads[count - 1]);
    lull_monitor_enter(&monitor);
    evaluations = 0;
    lull_monitor_leave(&monitor);
    CHECK_EQ(evaluations, count); /* one each, and nobody is woken */
    CHECK(!thread_was_woken(threads[count - 1], sleeps));
    set_turn(1);
    for (uint64_t i = 0; i < count; i++)
        thread_join(threads[i]);
    CHECK(evaluations <= 4 * count); /* and then the waker's, the waiter's own, and one neighbour's */
}

SCENARIO(monitor, a_turn_passes_without_a_stampede)
{
    check_cost_with(1);
    check_cost_with(64);
    if (getenv("LULL_TEST_EMULATED") == NULL)
        check_cost_with(1000);
}

SCENARIO(monitor, waits_on_time_alone_and_for_a_duration)
{
    LULL_MONITOR_SCOPE(&monitor);
    CHECK_EQ(lull_monitor_enter_try(&monitor), EBUSY);
    CHECK_EQ(lull_monitor_enter_timed(&monitor, lull_after(MILLISECOND)), ETIMEDOUT);
    lull_time start = lull_now();
    lull_monitor_sleep_for(&monitor, 2 * MILLISECOND);
    lull_monitor_sleep_until(&monitor, start + 4 * MILLISECOND);
    CHECK_EQ(lull_monitor_wait_for(&monitor, is_turn, &(uint64_t){1}, 2 * MILLISECOND), ETIMEDOUT);
    CHECK(lull_now() >= start + 6 * MILLISECOND);
    CHECK_EQ(lull_monitor_wait_for(&monitor, is_turn, &(uint64_t){1}, INT64_MIN), ETIMEDOUT);

    struct thread *other = START(take_turn, &(uint64_t){0}); /* the longest duration must not overflow */
    CHECK_EQ(lull_monitor_wait_for(&monitor, is_turn, &(uint64_t){1}, INT64_MAX), 0);
    thread_join(other);
}

static lull_time alarm_time = LULL_FOREVER;

static lull_time get_alarm(void *unused)
{
    (void)unused;
    return alarm_time;
}

static void wait_for_turn_or_alarm(void *result)
{
    LULL_MONITOR_SCOPE(&monitor);
    *(int *)result = lull_monitor_wait_dynamic(&monitor, is_turn, &(uint64_t){1}, get_alarm);
    CHECK(*(int *)result == 0 ? turn == 1 : lull_now() >= alarm_time);
}

SCENARIO(monitor, a_dynamic_deadline_follows_the_state)
{
    int result = -1;
    struct thread *waiter = START_BLOCKED(wait_for_turn_or_alarm, &result);
    lull_monitor_enter(&monitor);
    alarm_time = lull_after(2 * MILLISECOND);
    lull_monitor_leave(&monitor);
    thread_join(waiter);
    CHECK_EQ(result, ETIMEDOUT);

    alarm_time = lull_after(3600 * SECOND);
    waiter = START_BLOCKED(wait_for_turn_or_alarm, &result);
    set_turn(1);
    thread_join(waiter);
    CHECK_EQ(result, 0);
}

static bool first_is_larger(void *pair)
{
    return ((int **)pair)[0][0] > ((int **)pair)[1][0];
}

SCENARIO(monitor, the_guarded_loop_finds_a_common_divisor)
{
    int a = 84;
    int b = 36;
    const lull_monitor_guard guards[] = {{first_is_larger, (int *[]){&a, &b}},
                                         {first_is_larger, (int *[]){&b, &a}}};
    size_t which = 9;
    LULL_MONITOR_SCOPE(&monitor);
    while (lull_monitor_wait_any_try(&monitor, guards, 2, &which) == 0)
        *(which == 0 ? &a : &b) -= which == 0 ? b : a;
    CHECK(a == 12 && b == 12);
    which = 9;
    CHECK_EQ(lull_monitor_wait_any_timed(&monitor, guards, 2, &which, lull_after(MILLISECOND)), ETIMEDOUT);
    CHECK_EQ(lull_monitor_wait_any(&monitor, guards, 0, &which), EINVAL);
    CHECK_EQ(which, 9);

    struct thread *other = START(take_turn, &(uint64_t){0});
    const lull_monitor_guard turns[] = {{is_turn, &(uint64_t){5}}, {is_turn, &(uint64_t){1}}};
    CHECK_EQ(lull_monitor_wait_any(&monitor, turns, 2, &which), 0);
    CHECK_EQ(which, 1);
    CHECK_EQ(lull_monitor_wait_any_try(&monitor, turns, 2, NULL), 0);
    thread_join(other);
}

SCENARIO(monitor, a_scope_leaves_on_every_exit)
{
    for (int exit = 0; exit < 3; exit++) {
        CHECK_EQ(lull_monitor_enter_try(&monitor), 0);
        lull_monitor_leave(&monitor);
        LULL_MONITOR_SCOPE(&monitor);
        if (exit == 0)
            continue;
        if (exit == 2)
            goto out;
    }
out:
    CHECK_EQ(lull_monitor_enter_try(&monitor), 0);
}

static void misuse(void *waits)
{
    if (waits != NULL)
        lull_monitor_wait(&monitor, is_turn, &(uint64_t){0});
    else
        lull_monitor_leave(&monitor);
}

SCENARIO(monitor, use_from_outside_aborts)
{
    if (!scenario_needs_unobserved_locks())
        return;
    check_aborts(misuse, NULL, "lull: lull_monitor_leave: the caller is not inside the monitor");
    check_aborts(misuse, &monitor, "lull: lull_monitor_wait: the caller is not inside the monitor");
}

static uint64_t next_ticket;

static void queue_by_ticket(struct stresser *self)
{
    for (; stress_continues(); self->count++) {
        lull_monitor_enter(&monitor);
        uint64_t ticket = next_ticket++;
        while (lull_monitor_wait_timed(&monitor, is_turn, &ticket, stress_deadline(self)) != 0)
            continue;
        lull_monitor_leave(&monitor);
        stress_dither(self);
        set_turn(ticket + 1);
    }
}

static void check_turns(unsigned threads, uint64_t count)
{
    (void)threads;
    CHECK_EQ(turn, count);
    turn = next_ticket = 0;
}

SCENARIO(monitor, stress)
{
    stress_run(&(struct stress){NULL, queue_by_ticket, check_turns});
}

enum { RING_THREADS = 8, RING_PASSES = 4000 };
static lull_monitor ring;
static uintptr_t passes;

static bool is_my_pass(void *index)
{
    return passes % RING_THREADS == (uintptr_t)index;
}

static void pass_while_pinned(void *index)
{
    use_cpu((unsigned)(uintptr_t)index);
    for (int i = 0; i < RING_PASSES / RING_THREADS; i++) {
        LULL_MONITOR_SCOPE(&ring);
        lull_monitor_wait(&ring, is_my_pass, index);
        passes++;
    }
}

/* The load in which threads stand in for their wakers. */
SCENARIO(monitor, a_turn_goes_round_pinned_threads)
{
    struct thread *threads[RING_THREADS];
    for (uintptr_t i = 0; i < RING_THREADS; i++)
        threads[i] = START(pass_while_pinned, (void *)i);
    for (size_t i = 0; i < RING_THREADS; i++)
        thread_join(threads[i]);
    CHECK_EQ(passes, RING_PASSES);
}
