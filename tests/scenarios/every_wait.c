/* The rules that every blocking call obeys. */
#include "../common/blockers.h"
#include "all.h"

struct trial {
    const struct blocker *blocker;
    void *object;
    lull_time deadline;
    int result;
    int message; /* plain data, written before the release */
};

static struct trial trial_begin(const struct blocker *blocker, lull_time deadline)
{
    struct trial trial = {blocker, pages_map(blocker->size), deadline, -1, 0};
    blocker_prepare(blocker, trial.object);
    return trial;
}

static void trial_wait(void *arg)
{
    struct trial *trial = arg;
    errno = EDOM;
    trial->result = trial->blocker->wait(trial->object, trial->deadline);
    CHECK_EQ(errno, EDOM);
    CHECK(trial->result == 0 ? trial->message == 1 : lull_now() >= trial->deadline);
}

static void trial_release(struct trial *trial)
{
    trial->message = 1;
    trial->blocker->release(trial->object);
}

static void trial_end(struct trial *trial)
{
    blocker_destroy(trial->blocker, trial->object);
    pages_unmap(trial->object, trial->blocker->size);
}

SCENARIO(every_wait, times_out_and_loses_nothing)
{
    for (const struct blocker *blocker = blockers; blocker->name != NULL; blocker++) {
        scenario_case("%s", blocker->name);
        const lull_time deadlines[] = {lull_after(3 * MILLISECOND), INT64_MIN, -SECOND, -1, 0, lull_now()};
        for (size_t i = 0; i < COUNT_OF(deadlines); i++) {
            struct trial trial = trial_begin(blocker, deadlines[i]);
            thread_join(START(trial_wait, &trial));
            CHECK_EQ(trial.result, ETIMEDOUT);
            trial_release(&trial);
            thread_join(START(trial_wait, &trial)); /* a past deadline succeeds if no wait is needed */
            CHECK_EQ(trial.result, 0);
            trial_end(&trial);
        }
    }
}

SCENARIO(every_wait, sleeps_through_far_deadlines)
{
    for (const struct blocker *blocker = blockers; blocker->name != NULL; blocker++) {
        scenario_case("%s", blocker->name);
        const lull_time deadlines[] = {LULL_FOREVER, LULL_FOREVER - 1, (INT64_C(1) << 31) * SECOND,
                                       lull_after(3600 * SECOND)};
        for (size_t i = 0; i < COUNT_OF(deadlines); i++) {
            struct trial trial = trial_begin(blocker, deadlines[i]);
            struct thread *waiter = START_BLOCKED(trial_wait, &trial);
            long sleeps = thread_sleep_count(waiter);
            sleep_ns(10 * MILLISECOND);
            (void)thread_await_sleep(waiter);
            CHECK(!thread_was_woken(waiter, sleeps));
            trial_release(&trial);
            thread_join(waiter);
            CHECK_EQ(trial.result, 0);
            trial_end(&trial);
        }
    }
}

static void disturb(struct thread *thread, int round)
{
    if (round % 3 == 0)
        thread_wake_for_nothing(thread);
    else
        thread_interrupt(thread, round % 3 == 1);
}

SCENARIO(every_wait, ignores_signals_and_stray_wakes)
{
    for (const struct blocker *blocker = blockers; blocker->name != NULL; blocker++) {
        scenario_case("%s", blocker->name);
        struct trial trial = trial_begin(blocker, LULL_FOREVER);
        struct thread *waiter = START_BLOCKED(trial_wait, &trial);
        for (int round = 0; round < 12; round++) {
            disturb(waiter, round);
            (void)thread_await_sleep(waiter);
        }
        trial_release(&trial);
        thread_join(waiter);
        trial_end(&trial);
    }
}

/* If a disturbance restarted the timeout, this would never end. */
SCENARIO(every_wait, keeps_its_deadline_when_disturbed)
{
    for (const struct blocker *blocker = blockers; blocker->name != NULL; blocker++) {
        scenario_case("%s", blocker->name);
        struct trial trial = trial_begin(blocker, lull_after(20 * MILLISECOND));
        struct thread *waiter = START(trial_wait, &trial);
        for (int round = 0; !waiter->finished; round++) {
            disturb(waiter, round);
            sleep_ns(50 * MICROSECOND);
        }
        thread_join(waiter);
        CHECK_EQ(trial.result, ETIMEDOUT);
        trial_release(&trial);
        trial_end(&trial);
    }
}

SCENARIO(every_wait, spins_no_longer_than_its_deadline)
{
    CHECK_EQ(lull_spin_set(LULL_SPIN_MAX), 0);
    for (const struct blocker *blocker = blockers; blocker->name != NULL; blocker++) {
        scenario_case("%s", blocker->name);
        struct trial trial = trial_begin(blocker, lull_after(MILLISECOND));
        int64_t before = clock_ns(CLOCK_PROCESS_CPUTIME_ID);
        thread_join(START(trial_wait, &trial));
        CHECK(clock_ns(CLOCK_PROCESS_CPUTIME_ID) - before < LULL_SPIN_MAX / 2);
        trial_release(&trial);
        trial_end(&trial);
    }
}

/* In each pair the even thread makes an object on its own page and releases it; the odd one waits and unmaps
 * it. */
static struct pair {
    lull_flag2 offered;
    struct trial trial;
} pairs[STRESS_MAX_THREADS / 2];

static void offer_objects(struct stresser *self, struct pair *pair)
{
    for (const struct blocker *blocker = blockers; stress_continues() || blocker->name != NULL;
         blocker++, self->count++) {
        blocker = blocker->name != NULL ? blocker : blockers;
        struct trial trial = pair->trial = trial_begin(blocker, 0);
        lull_flag2_set(&pair->offered, true);
        stress_dither(self);
        pair->trial.message = 1;
        blocker->release(trial.object);
        lull_flag2_wait_until(&pair->offered, false);
    }
    pair->trial.blocker = NULL;
    lull_flag2_set(&pair->offered, true);
}

static void unmap_objects(struct stresser *self, struct pair *pair)
{
    for (lull_flag2_wait_until(&pair->offered, true); pair->trial.blocker != NULL;
         lull_flag2_wait_until(&pair->offered, true)) {
        do {
            pair->trial.deadline = stress_deadline(self);
            trial_wait(&pair->trial);
        } while (pair->trial.result != 0);
        trial_end(&pair->trial);
        self->count--;
        lull_flag2_set(&pair->offered, false);
    }
    lull_flag2_set(&pair->offered, false);
}

static void offer_or_unmap(struct stresser *self)
{
    (self->index % 2 == 0 ? offer_objects : unmap_objects)(self, &pairs[self->index / 2]);
}

static void check_all_unmapped(unsigned threads, uint64_t count)
{
    (void)threads;
    CHECK_EQ(count, 0);
}

SCENARIO(every_wait, may_unmap_the_object_at_once)
{
    stress_run(&(struct stress){NULL, offer_or_unmap, check_all_unmapped});
}
