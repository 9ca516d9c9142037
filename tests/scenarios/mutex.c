#include "all.h"

static lull_mutex mutex;
static uint64_t guarded;

SCENARIO(mutex, try_and_is_locked)
{
    CHECK(!lull_mutex_is_locked(&mutex));
    CHECK_EQ(lull_mutex_lock_try(&mutex), 0);
    CHECK(lull_mutex_is_locked(&mutex));
    CHECK_EQ(lull_mutex_lock_try(&mutex), EBUSY);
    CHECK_EQ(lull_mutex_lock_timed(&mutex, lull_after(MILLISECOND)), ETIMEDOUT);
    CHECK(lull_mutex_is_locked(&mutex));
    lull_mutex_unlock(&mutex);
    CHECK(!lull_mutex_is_locked(&mutex));
}

static void unlock(void *unused)
{
    (void)unused;
    lull_mutex_unlock(&mutex);
}

SCENARIO(mutex, unlocking_a_free_one_aborts)
{
    if (!scenario_needs_unobserved_locks())
        return;
    check_aborts(unlock, NULL, "lull: lull_mutex_unlock: the mutex is not locked");
}

static void enter_in_turn(void *turn)
{
    lull_mutex_lock(&mutex);
    CHECK_EQ(guarded++, *(uint64_t *)turn);
    lull_mutex_unlock(&mutex);
}

SCENARIO(mutex, sleepers_enter_oldest_first)
{
    uint64_t turns[] = {0, 1, 2, 3};
    struct thread *threads[COUNT_OF(turns)];
    lull_mutex_lock(&mutex);
    for (size_t i = 0; i < COUNT_OF(turns); i++)
        threads[i] = START_BLOCKED(enter_in_turn, &turns[i]);
    lull_mutex_unlock(&mutex);
    for (size_t i = 0; i < COUNT_OF(turns); i++)
        thread_join(threads[i]);
}

/* The holder retakes the lock at once each time. The sleeper loses once, loses again a millisecond later, and
 * is then handed the lock. */
SCENARIO(mutex, a_greedy_holder_cannot_starve_a_sleeper)
{
    lull_mutex_lock(&mutex);
    struct thread *sleeper = START(enter_in_turn, &(uint64_t){0});
    for (int unlocks = 0; guarded == 0; unlocks++) {
        CHECK(unlocks < 3);
        (void)thread_await_sleep(sleeper);
        sleep_ns(2 * MILLISECOND);
        lull_mutex_unlock(&mutex);
        lull_mutex_lock(&mutex);
    }
    lull_mutex_unlock(&mutex);
    thread_join(sleeper);
}

static void increment(struct stresser *self)
{
    while (stress_continues()) {
        bool by_try = random_below(&self->random, 8) == 0;
        if ((by_try ? lull_mutex_lock_try(&mutex) : lull_mutex_lock_timed(&mutex, stress_deadline(self))) !=
            0)
            continue;
        uint64_t seen = guarded;
        stress_dither(self);
        guarded = seen + 1;
        self->count++;
        lull_mutex_unlock(&mutex);
    }
}

static void check_count(unsigned threads, uint64_t count)
{
    (void)threads;
    CHECK(count > 0);
    CHECK_EQ(guarded, count);
    CHECK(!lull_mutex_is_locked(&mutex));
    guarded = 0;
}

SCENARIO(mutex, stress)
{
    stress_run(&(struct stress){NULL, increment, check_count});
}
