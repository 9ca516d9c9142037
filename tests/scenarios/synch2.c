#include "all.h"

static struct pair {
    lull_synch2 synch;
    uint64_t entries;
} pairs[STRESS_MAX_THREADS / 2];

static void enter_as_one(void *unused)
{
    (void)unused;
    CHECK_EQ(lull_synch2_enter_try(&pairs->synch, 1), EBUSY);
    CHECK_EQ(lull_synch2_enter_timed(&pairs->synch, 1, 0), ETIMEDOUT);
    lull_synch2_enter(&pairs->synch, 1);
    CHECK_EQ(pairs->entries, 1);
    lull_synch2_leave(&pairs->synch, 1);
}

SCENARIO(synch2, a_long_wait_sleeps_until_the_other_side_leaves)
{
    lull_synch2_enter(&pairs->synch, 0);
    lull_time deadline = lull_after(MILLISECOND);
    CHECK_EQ(lull_synch2_enter_timed(&pairs->synch, 1, deadline), ETIMEDOUT);
    CHECK(lull_now() >= deadline);
    struct thread *other = START_BLOCKED(enter_as_one, NULL);
    pairs->entries++;
    lull_synch2_leave(&pairs->synch, 0);
    thread_join(other);
}

static void enter_twice(void *side)
{
    lull_synch2_enter(&pairs->synch, *(int *)side);
    lull_synch2_enter(&pairs->synch, *(int *)side);
}

static void leave(void *side)
{
    lull_synch2_leave(&pairs->synch, *(int *)side);
}

SCENARIO(synch2, misuse_aborts)
{
    if (!scenario_needs_unobserved_locks())
        return;
    check_aborts(enter_twice, &(int){2}, "lull: lull_synch2_enter: the side must be 0 or 1");
    check_aborts(enter_twice, &(int){1}, "lull: lull_synch2_enter: this side is already inside");
    check_aborts(leave, &(int){0}, "lull: lull_synch2_leave: this side is not inside");
}

static void enter_in_every_way(struct stresser *self)
{
    struct pair *pair = &pairs[self->index / 2];
    int side = (int)(self->index % 2);
    while (stress_continues()) {
        bool by_try = random_below(&self->random, 8) == 0;
        if ((by_try ? lull_synch2_enter_try(&pair->synch, side)
                    : lull_synch2_enter_timed(&pair->synch, side, stress_deadline(self))) != 0)
            continue;
        uint64_t seen = pair->entries;
        stress_dither(self);
        pair->entries = seen + 1;
        self->count++;
        lull_synch2_leave(&pair->synch, side);
    }
}

static void check_entries(unsigned threads, uint64_t count)
{
    for (unsigned i = 0; i < threads / 2; i++) {
        count -= pairs[i].entries;
        pairs[i].entries = 0;
    }
    CHECK_EQ(count, 0);
}

SCENARIO(synch2, stress)
{
    stress_run(&(struct stress){NULL, enter_in_every_way, check_entries});
}
