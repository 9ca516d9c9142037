/* The three events and run-once. */
#include "all.h"

static lull_event event;
static lull_auto_event automatic;
static lull_cond_event condition;

static void wait_manual(void *unused)
{
    (void)unused;
    lull_event_wait(&event);
}

SCENARIO(events, manual_stays_set_and_a_pulse_releases_sleepers)
{
    CHECK_EQ(lull_event_wait_try(&event), EBUSY);
    struct thread *first = START_BLOCKED(wait_manual, NULL);
    struct thread *second = START_BLOCKED(wait_manual, NULL);
    lull_event_set(&event);
    lull_event_reset(&event);
    thread_join(first);
    thread_join(second);
    CHECK(!lull_event_is_set(&event));
    lull_event_set(&event);
    lull_event_wait(&event);
    CHECK_EQ(lull_event_wait_try(&event), 0);
}

static void wait_auto(void *unused)
{
    (void)unused;
    lull_auto_event_wait(&automatic);
}

SCENARIO(events, auto_sets_go_to_sleepers_and_otherwise_merge)
{
    struct thread *threads[3];
    for (size_t i = 0; i < COUNT_OF(threads); i++)
        threads[i] = START_BLOCKED(wait_auto, NULL);
    lull_auto_event_set(&automatic);
    lull_auto_event_set(&automatic);
    CHECK_EQ(lull_auto_event_wait_try(&automatic), EBUSY);
    thread_join(threads[0]);
    thread_join(threads[1]);
    (void)thread_await_sleep(threads[2]);
    for (int i = 0; i < 3; i++)
        lull_auto_event_set(&automatic);
    thread_join(threads[2]);
    CHECK_EQ(lull_auto_event_wait_try(&automatic), 0);
    CHECK_EQ(lull_auto_event_wait_try(&automatic), EBUSY);
}

static void wait_condition(void *unused)
{
    (void)unused;
    lull_cond_event_wait(&condition);
}

SCENARIO(events, a_condition_event_stores_no_signal_and_loses_none)
{
    for (int i = 0; i < 3; i++)
        lull_cond_event_signal(&condition);
    lull_cond_event_broadcast(&condition);
    CHECK_EQ(lull_cond_event_wait_timed(&condition, lull_after(MILLISECOND)), ETIMEDOUT);
    struct thread *threads[8];
    for (size_t i = 0; i < COUNT_OF(threads); i++)
        threads[i] = START_BLOCKED(wait_condition, NULL);
    lull_cond_event_signal(&condition);
    thread_join(threads[0]);
    (void)thread_await_sleep(threads[1]);
    lull_cond_event_broadcast(&condition);
    for (size_t i = 1; i < COUNT_OF(threads); i++)
        thread_join(threads[i]);
}

static uint64_t entries;

static void check_entries(unsigned threads, uint64_t count)
{
    (void)threads;
    CHECK_EQ(entries, count);
    entries = 0;
}

static void use_auto_as_a_lock(struct stresser *self)
{
    for (; stress_continues(); self->count++) {
        while (lull_auto_event_wait_timed(&automatic, stress_deadline(self)) != 0)
            continue;
        entries++;
        lull_auto_event_set(&automatic);
    }
}

SCENARIO(events, stress_auto)
{
    lull_auto_event_set(&automatic);
    stress_run(&(struct stress){NULL, use_auto_as_a_lock, check_entries});
}

/* Thread 0 signals until the others have left. Each wake-up must have had a signal of its own. */
static atomic_uint finished;
static _Atomic uint64_t signals;

static void signal_or_wait(struct stresser *self)
{
    for (; self->index == 0 && finished < self->threads - 1; stress_dither(self)) {
        signals++;
        lull_cond_event_signal(&condition);
    }
    while (self->index != 0 && stress_continues())
        self->count += lull_cond_event_wait_timed(&condition, stress_deadline(self)) == 0;
    finished++;
}

static void check_signals(unsigned threads, uint64_t count)
{
    (void)threads;
    CHECK(count <= signals && !lull_impl_cond_has_waiters(&condition.impl_cond));
    signals = 0;
    finished = 0;
}

SCENARIO(events, stress_condition)
{
    stress_run(&(struct stress){NULL, signal_or_wait, check_signals});
}

/* Each once is a manual event too. */
static struct job {
    lull_once once;
    int runs;
} jobs[4096];

static void run_job(void *job)
{
    ((struct job *)job)->runs++;
    if (((struct job *)job - jobs) % 128 == 0)
        sleep_ns(20 * MICROSECOND);
}

static void run_all_jobs(struct stresser *self)
{
    for (struct job *job = jobs; job < jobs + COUNT_OF(jobs); job++, self->count++) {
        if (lull_once_run_try(&job->once, run_job, job) != 0 &&
            lull_once_run_timed(&job->once, run_job, job, stress_deadline(self)) != 0)
            lull_once_run(&job->once, run_job, job);
        CHECK_EQ(job->runs, 1);
    }
}

static void check_jobs(unsigned threads, uint64_t count)
{
    CHECK_EQ(count, threads * COUNT_OF(jobs));
    for (size_t i = 0; i < COUNT_OF(jobs); i++)
        jobs[i] = (struct job){.runs = 0};
}

SCENARIO(events, stress_once)
{
    stress_run(&(struct stress){NULL, run_all_jobs, check_jobs});
}
