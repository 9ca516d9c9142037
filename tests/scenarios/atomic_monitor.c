#include "all.h"

#include <setjmp.h>

static lull_atomic_monitor monitor;

static bool equals(uint64_t value, void *wanted)
{
    return value == *(uint64_t *)wanted;
}

static bool at_least(uint64_t value, void *wanted)
{
    return value >= *(uint64_t *)wanted;
}

static uint64_t add(uint64_t value, void *delta)
{
    return value + *(uint64_t *)delta;
}

SCENARIO(atomic_monitor, updates_return_the_previous_value)
{
    CHECK_EQ(lull_atomic_monitor_load(&monitor), 0);
    lull_atomic_monitor_store(&monitor, UINT64_MAX);
    CHECK_EQ(lull_atomic_monitor_fetch_add(&monitor, 3), UINT64_MAX);
    CHECK_EQ(lull_atomic_monitor_exchange(&monitor, 10), 2);
    uint64_t expected = 11;
    CHECK(!lull_atomic_monitor_compare_exchange(&monitor, &expected, 20));
    CHECK_EQ(expected, 10);
    CHECK(lull_atomic_monitor_compare_exchange(&monitor, &expected, 20));
    CHECK_EQ(lull_atomic_monitor_mutate(&monitor, add, &(uint64_t){5}), 20);
    CHECK_EQ(lull_atomic_monitor_wait_until(&monitor, at_least, &(uint64_t){21}), 25);
}

SCENARIO(atomic_monitor, timed_wait_gives_the_value_only_on_success)
{
    uint64_t value = 99;
    lull_atomic_monitor_store(&monitor, 7);
    CHECK_EQ(lull_atomic_monitor_wait_until_timed(&monitor, at_least, &(uint64_t){8}, &value,
                                                  lull_after(MILLISECOND)),
             ETIMEDOUT);
    CHECK_EQ(value, 99);
    CHECK(!lull_impl_watch_may_have_sleepers(&monitor)); /* so later updates are fast again */
    CHECK_EQ(lull_atomic_monitor_wait_until_timed(&monitor, at_least, &(uint64_t){6}, &value, 0), 0);
    CHECK_EQ(value, 7);
}

static void wait_for_value(void *wanted)
{
    CHECK_EQ(lull_atomic_monitor_wait_until(&monitor, equals, wanted), *(uint64_t *)wanted);
}

SCENARIO(atomic_monitor, every_kind_of_update_wakes)
{
    uint64_t wanted[] = {1, 2, 3, 4, 5};
    struct thread *waiters[COUNT_OF(wanted)];
    for (size_t i = 0; i < COUNT_OF(wanted); i++)
        waiters[i] = START_BLOCKED(wait_for_value, &wanted[i]);
    lull_atomic_monitor_store(&monitor, 1);
    thread_join(waiters[0]);
    (void)thread_await_sleep(waiters[1]);
    (void)lull_atomic_monitor_exchange(&monitor, 2);
    thread_join(waiters[1]);
    (void)thread_await_sleep(waiters[2]);
    (void)lull_atomic_monitor_fetch_add(&monitor, 1);
    thread_join(waiters[2]);
    (void)thread_await_sleep(waiters[3]);
    CHECK(lull_atomic_monitor_compare_exchange(&monitor, &(uint64_t){3}, 4));
    thread_join(waiters[3]);
    (void)thread_await_sleep(waiters[4]);
    (void)lull_atomic_monitor_mutate(&monitor, add, &(uint64_t){1});
    thread_join(waiters[4]);
}

static void increment_ten_times(void *unused)
{
    (void)unused;
    for (int i = 0; i < 10; i++)
        (void)lull_atomic_monitor_mutate(&monitor, add, &(uint64_t){1});
}

SCENARIO(atomic_monitor, a_hundred_threads_count_to_a_thousand)
{
    struct thread *early_waiter = START_BLOCKED(wait_for_value, &(uint64_t){1000});
    struct thread *threads[100];
    for (size_t i = 0; i < COUNT_OF(threads); i++)
        threads[i] = START(increment_ten_times, NULL);
    wait_for_value(&(uint64_t){1000});
    thread_join(early_waiter);
    for (size_t i = 0; i < COUNT_OF(threads); i++)
        thread_join(threads[i]);
}

static jmp_buf escape;

static bool jump_on_call(uint64_t value, void *calls_left)
{
    (void)value;
    if (--*(int *)calls_left == 0)
        longjmp(escape, 1);
    return false;
}

static void jump_out_of_a_wait(void *calls_left)
{
    if (setjmp(escape) == 0)
        (void)lull_atomic_monitor_wait_until(&monitor, jump_on_call, calls_left);
}

SCENARIO(atomic_monitor, a_predicate_may_unwind)
{
    CHECK_EQ(lull_spin_set(LULL_SPIN_NEVER), 0);
    struct thread *waiter = START_BLOCKED(jump_out_of_a_wait, &(int){2});
    lull_atomic_monitor_store(&monitor, 1);
    thread_join(waiter);
    CHECK(!lull_impl_watch_may_have_sleepers(&monitor));
}

static void add_until_told(void *stop)
{
    while (!lull_flag2_get(stop))
        (void)lull_atomic_monitor_fetch_add(&monitor, 2);
}

SCENARIO(atomic_monitor, times_out_while_updates_keep_waking_it)
{
    lull_flag2 stop = {0};
    struct thread *adder = START(add_until_told, &stop);
    CHECK_EQ(lull_atomic_monitor_wait_until_timed(&monitor, equals, &(uint64_t){1}, NULL,
                                                  lull_after(5 * MILLISECOND)),
             ETIMEDOUT);
    lull_flag2_set(&stop, true);
    thread_join(adder);
}

/* A ticket lock whose counters wrap soon after the start. */
static const uint64_t first_ticket = UINT64_MAX - 20;
static lull_atomic_monitor next_ticket;
static uint64_t served;

static void start_below_wrap(unsigned threads)
{
    (void)threads;
    served = first_ticket;
    lull_atomic_monitor_store(&monitor, first_ticket);
    lull_atomic_monitor_store(&next_ticket, first_ticket);
}

static void queue_by_ticket(struct stresser *self)
{
    for (; stress_continues(); self->count++) {
        uint64_t ticket = lull_atomic_monitor_fetch_add(&next_ticket, 1);
        while (lull_atomic_monitor_wait_until_timed(&monitor, equals, &ticket, NULL, stress_deadline(self)) !=
               0)
            continue;
        CHECK_EQ(served++, ticket);
        stress_dither(self);
        lull_atomic_monitor_store(&monitor, ticket + 1);
    }
}

static void check_served(unsigned threads, uint64_t count)
{
    (void)threads;
    CHECK_EQ(served - first_ticket, count);
}

SCENARIO(atomic_monitor, stress)
{
    stress_run(&(struct stress){start_below_wrap, queue_by_ticket, check_served});
}

SCENARIO(atomic_monitor, a_try_gives_the_value_only_on_success)
{
    uint64_t value = 0;
    lull_atomic_monitor_store(&monitor, 5);
    CHECK(lull_atomic_monitor_wait_until_try(&monitor, at_least, &(uint64_t){6}, &value) == EBUSY &&
          value == 0);
    CHECK(lull_atomic_monitor_wait_until_try(&monitor, at_least, &(uint64_t){4}, &value) == 0 && value == 5);
    CHECK_EQ(lull_atomic_monitor_wait_until_try(&monitor, at_least, &(uint64_t){4}, NULL), 0);
}
