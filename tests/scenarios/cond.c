#include "all.h"

static lull_mutex mutex;
static lull_cond cond;
static uint64_t returned;

static void wait_once(void *on)
{
    lull_mutex_lock(&mutex);
    lull_cond_wait(on, &mutex);
    returned++;
    lull_mutex_unlock(&mutex);
}

SCENARIO(cond, remembers_no_signal)
{
    lull_cond_signal(&cond);
    lull_cond_broadcast(&cond);
    lull_mutex_lock(&mutex);
    CHECK_EQ(lull_cond_wait_timed(&cond, &mutex, lull_after(MILLISECOND)), ETIMEDOUT);
    CHECK(lull_mutex_is_locked(&mutex));
    CHECK(!lull_impl_cond_has_waiters(&cond)); /* so later signals are one load again */
}

static void wait_unlocked(void *timed)
{
    if (*(bool *)timed)
        (void)lull_cond_wait_timed(&cond, &mutex, 0);
    else
        lull_cond_wait(&cond, &mutex);
}

SCENARIO(cond, waiting_without_the_mutex_aborts)
{
    if (!scenario_needs_unobserved_locks())
        return;
    check_aborts(wait_unlocked, &(bool){false}, "lull: lull_cond_wait: the mutex is not locked");
    check_aborts(wait_unlocked, &(bool){true}, "lull: lull_cond_wait_timed: the mutex is not locked");
}

SCENARIO(cond, each_signal_wakes_only_the_oldest)
{
    struct thread *threads[4];
    for (size_t i = 0; i < COUNT_OF(threads); i++)
        threads[i] = START_BLOCKED(wait_once, &cond);
    for (size_t i = 0; i < COUNT_OF(threads); i++) {
        (void)thread_await_sleep(threads[i]);
        lull_cond_signal(&cond);
        thread_join(threads[i]);
        sleep_ns(MILLISECOND);
        CHECK_EQ(returned, i + 1);
    }
}

SCENARIO(cond, a_later_waiter_cannot_steal_a_signal)
{
    struct thread *earlier = START_BLOCKED(wait_once, &cond);
    lull_mutex_lock(&mutex);
    lull_cond_signal(&cond);
    CHECK_EQ(lull_cond_wait_timed(&cond, &mutex, lull_after(5 * MILLISECOND)), ETIMEDOUT);
    lull_mutex_unlock(&mutex);
    thread_join(earlier);
}

static int waiting;

/* With no `result` to report, it has no deadline. */
static void wait_counted(void *result)
{
    lull_mutex_lock(&mutex);
    waiting++;
    if (result != NULL)
        *(int *)result = lull_cond_wait_timed(&cond, &mutex, lull_after(MILLISECOND));
    else
        lull_cond_wait(&cond, &mutex);
    lull_mutex_unlock(&mutex);
}

static struct thread *start_waiter(int *result, int count)
{
    struct thread *thread = START(wait_counted, result);
    for (bool has_begun = false; !has_begun; lull_mutex_unlock(&mutex)) {
        sleep_ns(20 * MICROSECOND);
        lull_mutex_lock(&mutex);
        has_begun = waiting == count;
    }
    return thread;
}

/* One signal comes at about the older waiter's deadline. Either it returns 0, or the younger one is woken. */
SCENARIO(cond, a_timeout_swallows_no_signal)
{
    uint64_t random = scenario_seed();
    for (int round = 0; round < 100; round++) {
        int result = -1;
        struct thread *timed = start_waiter(&result, 2 * round + 1);
        lull_time moment = lull_after(900 * MICROSECOND + random_below(&random, 300 * MICROSECOND));
        struct thread *untimed = start_waiter(NULL, 2 * round + 2);
        while (lull_now() < moment)
            continue;
        lull_cond_signal(&cond);
        thread_join(timed);
        if (result == 0)
            lull_cond_signal(&cond);
        thread_join(untimed);
    }
}

enum { CROWD = 32 };

SCENARIO(cond, broadcast_wakes_nobody_into_a_held_mutex)
{
    lull_cond *own = pages_map(sizeof *own);
    struct thread *threads[CROWD];
    long sleeps[CROWD];
    for (size_t i = 0; i < CROWD; i++) {
        threads[i] = START_BLOCKED(wait_once, own);
        sleeps[i] = thread_sleep_count(threads[i]);
    }
    lull_mutex_lock(&mutex);
    lull_cond_broadcast(own);
    pages_unmap(own, sizeof *own); /* allowed as soon as nobody is blocked on it */
    sleep_ns(10 * MILLISECOND);
    for (size_t i = 0; i < CROWD; i++)
        CHECK(!thread_was_woken(threads[i], sleeps[i]));
    lull_mutex_unlock(&mutex);
    for (size_t i = 0; i < CROWD; i++)
        thread_join(threads[i]);
    CHECK_EQ(returned, CROWD);
}

/* A lock made of a flag and single signals: the pattern in which glibc's bug 25847 lost wake-ups. */
static bool taken;
static uint64_t entries;

static void pass_a_lock(struct stresser *self)
{
    for (; stress_continues(); self->count++) {
        lull_mutex_lock(&mutex);
        while (taken)
            (void)lull_cond_wait_timed(&cond, &mutex, stress_deadline(self));
        taken = true;
        lull_mutex_unlock(&mutex);
        entries++;
        stress_dither(self);
        lull_mutex_lock(&mutex);
        taken = false;
        if (self->count % 2 == 0)
            lull_cond_signal(&cond);
        lull_mutex_unlock(&mutex);
        if (self->count % 2 == 1)
            lull_cond_signal(&cond);
    }
}

static void check_entries(unsigned threads, uint64_t count)
{
    (void)threads;
    CHECK_EQ(entries, count);
    entries = 0;
}

SCENARIO(cond, stress_signal)
{
    stress_run(&(struct stress){NULL, pass_a_lock, check_entries});
}

/* A barrier, which hangs if a broadcast misses anybody. */
static void meet_repeatedly(struct stresser *self)
{
    static bool last_round;
    for (bool done = false; !done; self->count++) {
        lull_mutex_lock(&mutex);
        uint64_t round = entries++ / self->threads;
        bool completes = entries % self->threads == 0;
        if (completes)
            last_round = !stress_continues();
        if (completes && round % 2 == 0)
            lull_cond_broadcast(&cond);
        while (entries / self->threads == round)
            (void)lull_cond_wait_timed(&cond, &mutex, stress_deadline(self));
        done = last_round;
        stress_dither(self);
        lull_mutex_unlock(&mutex);
        if (completes && round % 2 == 1)
            lull_cond_broadcast(&cond);
    }
}

SCENARIO(cond, stress_broadcast)
{
    stress_run(&(struct stress){NULL, meet_repeatedly, check_entries});
}
