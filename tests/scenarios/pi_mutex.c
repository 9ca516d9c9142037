/* The priority-inheriting mutex and its condition variable. realtime.c has the priorities. */
#include "../../prims/locks/owned_lock.h"
#include "all.h"

#ifdef LULL_IMPL_OBSERVED /* as under ThreadSanitizer; see debug/marks.h */
#define UNLOCKED LULL_OWNED_MARKED
#else
#define UNLOCKED 0
#endif

static lull_pi_mutex mutex;
static lull_pi_cond cond;
static uint64_t guarded;

static void lock_and_count(void *unused)
{
    (void)unused;
    lull_pi_mutex_lock(&mutex);
    guarded++;
    lull_pi_mutex_unlock(&mutex);
}

static void fail_to_lock(void *unused)
{
    (void)unused;
    CHECK_EQ(lull_pi_mutex_lock_try(&mutex), EBUSY);
    const lull_time deadlines[] = {INT64_MIN, 0, lull_after(5 * MILLISECOND)};
    for (size_t i = 0; i < COUNT_OF(deadlines); i++)
        CHECK(lull_pi_mutex_lock_timed(&mutex, deadlines[i]) == ETIMEDOUT && lull_now() >= deadlines[i]);
}

SCENARIO(pi_mutex, tries_times_out_and_ignores_signals)
{
    CHECK_EQ(lull_pi_mutex_lock_timed(&mutex, 0), 0);
    CHECK(lull_pi_mutex_lock_try(&mutex) == EBUSY &&
          lull_pi_mutex_lock_timed(&mutex, LULL_FOREVER) == EDEADLK);
    struct thread *sleeper = START_BLOCKED(lock_and_count, NULL);
    struct thread *failing = START(fail_to_lock, NULL);
    for (int round = 0; !failing->finished; round++) {
        thread_interrupt(round % 2 == 0 ? sleeper : failing, round % 4 < 2);
        sleep_ns(50 * MICROSECOND);
    }
    thread_join(failing);
    CHECK_EQ(guarded, 0);
    lull_pi_mutex_unlock(&mutex);
    thread_join(sleeper);
    CHECK(guarded == 1 && mutex.impl_state == UNLOCKED);
}

static void lock_only(void *unused)
{
    (void)unused;
    lull_pi_mutex_lock(&mutex);
}

static void unlock_only(void *unused)
{
    (void)unused;
    lull_pi_mutex_unlock(&mutex);
}

static void lock_twice(void *unused)
{
    lock_only(unused);
    lock_only(unused);
}

static void unlock_elsewhere(void *unused)
{
    lock_only(unused);
    thread_join(START(unlock_only, NULL));
}

static void lock_after_an_exit(void *unused)
{
    thread_join(START(lock_only, NULL));
    lock_only(unused);
}

static void wait_without_it(void *unused)
{
    (void)unused;
    lull_pi_cond_wait(&cond, &mutex);
}

SCENARIO(pi_mutex, reports_misuse)
{
    if (!scenario_needs_unobserved_locks())
        return;
    check_aborts(unlock_only, NULL, "lull: lull_pi_mutex_unlock: the caller does not hold the mutex");
    check_aborts(wait_without_it, NULL, "lull: lull_pi_cond_wait: the caller does not hold the mutex");
    check_aborts(lock_twice, NULL,
                 "lull: lull_pi_mutex_lock: deadlock: the owner is the caller, or waits for it");
    if (!scenario_needs_real_fork())
        return;
    check_aborts(unlock_elsewhere, NULL, "lull: lull_pi_mutex_unlock: the caller does not hold the mutex");
    check_aborts(lock_after_an_exit, NULL,
                 "lull: lull_pi_mutex_lock: the owner has exited without unlocking");
}

static void hand_on_in_child(void *is_contended)
{
    struct thread *sleeper = is_contended != NULL ? START_BLOCKED(lock_and_count, NULL) : NULL;
    lull_pi_mutex_unlock(&mutex);
    thread_join(sleeper != NULL ? sleeper : START(lock_and_count, NULL));
    CHECK_EQ(guarded, 1);
}

static void fork_again(void *is_contended)
{
    child_join(child_start(hand_on_in_child, is_contended));
}

static void await_event(void *event)
{
    lull_event_wait(event);
}

static void fork_while_holding(void *unused)
{
    lock_only(unused);
    lull_event may_end = {0};
    struct thread *spacer = START(await_event, &may_end); /* keeps a thread number free for qemu's child */
    struct thread *sleeper = START_BLOCKED(lock_and_count, NULL);
    lull_event_set(&may_end);
    thread_join(spacer);
    fork_again(NULL);
    fork_again(&mutex);
    child_join(child_start(fork_again, &mutex));
    unlock_only(unused);
    thread_join(sleeper);
}

/* As pthread_atfork handlers have it. */
SCENARIO(pi_mutex, belongs_in_a_fork_child_to_the_thread_that_forked)
{
    if (scenario_needs_real_fork())
        thread_join(START(fork_while_holding, NULL));
}

static lull_cancel_token token;

static void take_one(void *expected)
{
    lull_pi_mutex_lock(&mutex);
    int result = 0;
    while (guarded == 0 && result == 0)
        result = lull_pi_cond_wait_timed(&cond, &mutex, expected != NULL ? lull_until(&token) : LULL_FOREVER);
    CHECK_EQ(result, (intptr_t)expected);
    guarded -= result == 0;
    lull_pi_mutex_unlock(&mutex);
}

SCENARIO(pi_mutex, a_wait_is_signalled_timed_out_or_cancelled)
{
    struct thread *takers[] = {START_BLOCKED(take_one, NULL), START_BLOCKED(take_one, NULL),
                               START_BLOCKED(take_one, NULL)};
    lock_and_count(NULL);
    lull_pi_cond_signal(&cond);
    thread_join(takers[0]);
    CHECK_EQ(lull_cancel_token_init(&token, NULL, lull_after(2 * MILLISECOND)), 0);
    take_one((void *)ETIMEDOUT);
    token = (lull_cancel_token){0};
    struct thread *cancelled = START_BLOCKED(take_one, (void *)ECANCELED);
    lull_cancel_token_cancel(&token);
    thread_join(cancelled);
    lock_and_count(NULL);
    lock_and_count(NULL);
    lull_pi_cond_broadcast(&cond);
    thread_join(takers[1]);
    thread_join(takers[2]);
}

/* Two permits go round. */
static unsigned permits = 2;

static void borrow_permits(struct stresser *self)
{
    for (; stress_continues(); self->count++) {
        while (lull_pi_mutex_lock_timed(&mutex, stress_deadline(self)) != 0)
            continue;
        while (permits == 0)
            (void)lull_pi_cond_wait_timed(&cond, &mutex, stress_deadline(self));
        permits--;
        lull_pi_mutex_unlock(&mutex);
        stress_dither(self);
        if (lull_pi_mutex_lock_try(&mutex) != 0)
            lull_pi_mutex_lock(&mutex);
        permits++;
        guarded++;
        lull_pi_mutex_unlock(&mutex);
        lull_pi_cond_signal(&cond);
    }
}

static void check_permits(unsigned threads, uint64_t count)
{
    (void)threads;
    CHECK(guarded == count && permits == 2);
    guarded = 0;
}

SCENARIO(pi_mutex, excludes_and_loses_no_signal_under_stress)
{
    stress_run(&(struct stress){NULL, borrow_permits, check_permits});
}
