#include "all.h"

#include <signal.h>

static lull_flag2 flag;

SCENARIO(flag2, starts_false_and_holds_what_is_set)
{
    CHECK(!lull_flag2_get(&flag));
    lull_flag2_wait_until(&flag, false);
    lull_flag2_set(&flag, true);
    CHECK(lull_flag2_get(&flag));
    CHECK_EQ(lull_flag2_wait_until_timed(&flag, false, lull_after(MILLISECOND)), ETIMEDOUT);
    CHECK(lull_flag2_get(&flag)); /* the abandoned wait has left the value alone */
    lull_flag2_set(&flag, false);
    CHECK(!lull_flag2_get(&flag));
}

static void wait_for_true(void *unused)
{
    (void)unused;
    lull_flag2_wait_until(&flag, true);
    CHECK(lull_flag2_get(&flag));
}

SCENARIO(flag2, wakes_every_waiter_and_only_for_its_value)
{
    struct thread *first = START_BLOCKED(wait_for_true, NULL);
    struct thread *second = START_BLOCKED(wait_for_true, NULL);
    lull_flag2_set(&flag, false);
    (void)thread_await_sleep(first);
    (void)thread_await_sleep(second);
    lull_flag2_set(&flag, true);
    thread_join(first);
    thread_join(second);
}

static void set_true(int signal)
{
    (void)signal;
    lull_flag2_set(&flag, true);
}

SCENARIO(flag2, may_be_set_by_a_signal_handler)
{
    CHECK_EQ(sigaction(SIGUSR1, &(struct sigaction){.sa_handler = set_true}, NULL), 0);
    struct thread *waiter = START_BLOCKED(wait_for_true, NULL);
    CHECK_EQ(raise(SIGUSR1), 0);
    thread_join(waiter);
}

static void set_false_until_told(void *stop)
{
    while (!lull_flag2_get(stop))
        lull_flag2_set(&flag, false);
}

SCENARIO(flag2, times_out_on_a_busy_word)
{
    lull_flag2 stop = {0};
    struct thread *setter = START(set_false_until_told, &stop);
    CHECK_EQ(lull_flag2_wait_until_timed(&flag, true, lull_after(5 * MILLISECOND)), ETIMEDOUT);
    lull_flag2_set(&stop, true);
    thread_join(setter);
}

/* Both threads of a pair wait on one flag, for opposite values, and take turns at a plain counter. */
static struct pair {
    lull_flag2 turn;
    uint64_t moves;
    bool over;
} pairs[STRESS_MAX_THREADS / 2];

static void take_turns(struct stresser *self)
{
    struct pair *pair = &pairs[self->index / 2];
    bool me = self->index % 2;
    for (bool over = false; !over; self->count++) {
        while (lull_flag2_wait_until_timed(&pair->turn, me, stress_deadline(self)) != 0)
            continue;
        CHECK_EQ(pair->moves++ % 2, me);
        over = pair->over = pair->over || !stress_continues();
        stress_dither(self);
        lull_flag2_set(&pair->turn, !me);
    }
}

static void check_moves(unsigned threads, uint64_t count)
{
    for (unsigned i = 0; i < threads / 2; i++) {
        count -= pairs[i].moves;
        pairs[i] = (struct pair){0};
    }
    CHECK_EQ(count, 0);
}

SCENARIO(flag2, stress)
{
    stress_run(&(struct stress){NULL, take_turns, check_moves});
}
