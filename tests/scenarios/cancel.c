/* Cancellation tokens. */
#include "../common/blockers.h"
#include "all.h"

#include <lull_posix.h>
#include <signal.h>

static lull_cancel_token token;
static const struct blocker *blocker;
static int message; /* plain data, written before the cancellation */

static void wait_until_cancelled(void *object)
{
    CHECK_EQ(blocker->wait(object, lull_until(&token)), ECANCELED);
    CHECK_EQ(message, 1);
}

static void wait_until_released(void *object)
{
    CHECK_EQ(blocker->wait(object, lull_until(&token)), 0);
}

static void *prepare(lull_cancel_token *parent, lull_time deadline)
{
    scenario_case("%s", blocker->name);
    CHECK_EQ(lull_cancel_token_init(&token, parent, deadline), 0);
    message = 0;
    void *object = pages_map(blocker->size);
    blocker_prepare(blocker, object);
    return object;
}

static void release_and_destroy(void *object)
{
    blocker->release(object);
    thread_join(START(wait_until_released, object));
    blocker_destroy(blocker, object);
}

SCENARIO(cancel, ends_every_wait_and_loses_nothing)
{
    for (blocker = blockers; blocker->name != NULL; blocker++) {
        lull_cancel_token family[2] = {{0}};
        CHECK_EQ(lull_cancel_token_init(&family[1], &family[0], LULL_FOREVER), 0);
        void *object = prepare(&family[1], lull_after(3600 * SECOND));
        struct thread *waiter = START_BLOCKED(wait_until_cancelled, object);
        message = 1;
        lull_cancel_token_cancel(&family[0]);
        thread_join(waiter);
        thread_join(START(wait_until_cancelled, object));
        release_and_destroy(object);
    }
}

SCENARIO(cancel, a_wait_with_a_token_is_released_as_usual)
{
    for (blocker = blockers; blocker->name != NULL; blocker++) {
        void *object = prepare(NULL, LULL_FOREVER);
        struct thread *waiter = START_BLOCKED(wait_until_released, object);
        blocker->release(object);
        thread_join(waiter);
        blocker_destroy(blocker, object);
    }
}

static void wait_until_timed_out(void *object)
{
    CHECK_EQ(blocker->wait(object, lull_until(&token)), ETIMEDOUT);
    CHECK_EQ(lull_cancel_token_check(&token), ETIMEDOUT);
}

SCENARIO(cancel, a_parents_deadline_ends_every_wait)
{
    for (blocker = blockers; blocker->name != NULL; blocker++) {
        lull_cancel_token parent;
        CHECK_EQ(lull_cancel_token_init(&parent, NULL, lull_after(2 * MILLISECOND)), 0);
        void *object = prepare(&parent, LULL_FOREVER);
        thread_join(START(wait_until_timed_out, object));
        release_and_destroy(object);
    }
}

SCENARIO(cancel, ends_a_spin)
{
    CHECK_EQ(lull_spin_set(LULL_SPIN_MAX), 0);
    for (blocker = blockers; blocker->name != NULL; blocker++) {
        void *object = prepare(NULL, LULL_FOREVER);
        int64_t before = clock_ns(CLOCK_PROCESS_CPUTIME_ID);
        struct thread *waiter = START(wait_until_cancelled, object);
        sleep_ns(MILLISECOND);
        message = 1;
        lull_cancel_token_cancel(&token);
        thread_join(waiter);
        CHECK(clock_ns(CLOCK_PROCESS_CPUTIME_ID) - before < LULL_SPIN_MAX / 2);
        release_and_destroy(object);
    }
}

static void cancel_in_handler(int signal)
{
    (void)signal;
    lull_cancel_token_cancel(&token);
}

/* The handler runs on the waiter, at any point of its way in or of its sleep. */
SCENARIO(cancel, works_in_a_signal_handler)
{
    CHECK_EQ(sigaction(SIGALRM, &(struct sigaction){.sa_handler = cancel_in_handler, .sa_flags = SA_RESTART},
                       NULL),
             0);
    uint64_t random = scenario_seed();
    for (blocker = blockers; blocker->name != NULL; blocker++) {
        for (int round = 0; round < 20; round++) {
            void *object = prepare(NULL, LULL_FOREVER);
            message = 1;
            struct thread *waiter = round == 0 ? START_BLOCKED(wait_until_cancelled, object)
                                               : START(wait_until_cancelled, object);
            while (waiter->id == 0)
                sched_yield();
            for (lull_time end = lull_after((int64_t)random_below(&random, 20 * MICROSECOND));
                 lull_now() < end;)
                continue;
            CHECK_EQ(pthread_kill(waiter->handle, SIGALRM), 0);
            thread_join(waiter);
            release_and_destroy(object);
        }
    }
}

SCENARIO(cancel, a_child_leaves_its_relatives_alone)
{
    lull_cancel_token children[2];
    for (size_t i = 0; i < COUNT_OF(children); i++)
        CHECK_EQ(lull_cancel_token_init(&children[i], &token, LULL_FOREVER), 0);
    lull_cancel_token_cancel(&children[0]);
    CHECK_EQ(lull_cancel_token_check(&children[0]), ECANCELED);
    CHECK(lull_cancel_token_check(&children[1]) == 0 && lull_cancel_token_check(&token) == 0);
    lull_cancel_token_cancel(&token);
    lull_cancel_token_cancel(&token);
    CHECK_EQ(lull_cancel_token_init(&children[0], &token, 0), 0);
    CHECK_EQ(lull_cancel_token_check(&children[0]), ECANCELED);
}

SCENARIO(cancel, refuses_what_it_cannot_honour)
{
    lull_cancel_token other;
    CHECK_EQ(lull_cancel_token_init(&token, &token, LULL_FOREVER), EINVAL);
    CHECK_EQ(lull_cancel_token_init(&other, NULL, lull_until(&token)), EINVAL);
    CHECK_EQ(lull_pi_mutex_lock_timed(&(lull_pi_mutex){0}, lull_until(&token)), EINVAL);
    CHECK_EQ(lull_until(NULL), LULL_FOREVER);
}

/* The waits that are not among the blockers. */
static lull_once once;
static lull_monitor monitor;
static lull_barrier barrier;
static lull_synch2 synch;

static void forget(lull_rcu_head *head)
{
    (void)head;
}

static void must_not_run(void *unused)
{
    (void)unused;
    CHECK(false);
}

static lull_time until_token(void *unused)
{
    (void)unused;
    return lull_until(&token);
}

static int wait_in_monitor(void)
{
    lull_monitor_enter(&monitor);
    int result = lull_monitor_wait_dynamic(&monitor, NULL, NULL, until_token);
    lull_monitor_leave(&monitor);
    return result;
}

static int wait_under_a_pthread_mutex(void)
{
    static pthread_mutex_t mutex = PTHREAD_MUTEX_INITIALIZER;
    static lull_cond cond;
    CHECK_EQ(pthread_mutex_lock(&mutex), 0);
    int result = lull_cond_wait_pthread_timed(&cond, &mutex, lull_until(&token));
    CHECK_EQ(pthread_mutex_trylock(&mutex), EBUSY);
    CHECK_EQ(pthread_mutex_unlock(&mutex), 0);
    return result;
}

enum { OTHER_WAITS = 7 };

static void wait_in_another_way(void *way)
{
    lull_time until = lull_until(&token);
    uintptr_t n = (uintptr_t)way;
    CHECK_EQ(n == 0   ? lull_rcu_synchronize_timed(until)
             : n == 1 ? lull_rcu_barrier_timed(until)
             : n == 2 ? lull_once_run_timed(&once, must_not_run, NULL, until)
             : n == 3 ? lull_barrier_arrive_timed(&barrier, NULL, until)
             : n == 4 ? lull_synch2_enter_timed(&synch, 1, until)
             : n == 5 ? wait_in_monitor()
                      : wait_under_a_pthread_mutex(),
             ECANCELED);
}

static void cancel_the_other_waits(void *unused)
{
    (void)unused;
    for (uintptr_t way = 0; way < OTHER_WAITS; way++) {
        scenario_case("way %u", (unsigned)way);
        token = (lull_cancel_token){0};
        struct thread *waiter = START_BLOCKED(wait_in_another_way, (void *)way);
        lull_cancel_token_cancel(&token);
        thread_join(waiter);
    }
}

SCENARIO(cancel, ends_the_waits_of_rcu_once_and_the_rest)
{
    static lull_rcu_head head;
    CHECK_EQ(lull_barrier_init(&barrier, 2), 0);
    lull_synch2_enter(&synch, 0);
    lull_rcu_read_lock();
    lull_rcu_retire(&head, forget);
    lull_once_run(&once, cancel_the_other_waits, NULL);
    lull_rcu_read_unlock();
    lull_synch2_leave(&synch, 0);
    lull_rcu_barrier();
    CHECK_EQ(lull_rcu_pending(), 0);
    CHECK_EQ(lull_barrier_arrive_try(&barrier), EBUSY);
}

/* In each pair the odd thread waits for a unit with a token on a page of its own, which it unmaps at once.
 * The even one cancels that, and may release a unit as well. */
static lull_semaphore units;
static struct pair {
    lull_flag2 offered;
    lull_cancel_token *token;
} pairs[STRESS_MAX_THREADS / 2];

static void cancel_tokens(struct stresser *self, struct pair *pair)
{
    for (bool goes_on = true; goes_on;) {
        goes_on = stress_continues();
        lull_cancel_token *own = pair->token = goes_on ? pages_map(sizeof *own) : NULL;
        lull_flag2_set(&pair->offered, true);
        stress_dither(self);
        if (random_below(&self->random, 2) == 0 && lull_semaphore_release(&units) == 0)
            self->count++;
        if (own != NULL)
            lull_cancel_token_cancel(own);
        lull_flag2_wait_until(&pair->offered, false);
    }
}

static void take_units(struct stresser *self, struct pair *pair)
{
    for (bool goes_on = true; goes_on; lull_flag2_set(&pair->offered, false)) {
        lull_flag2_wait_until(&pair->offered, true);
        goes_on = pair->token != NULL;
        while (goes_on && lull_semaphore_acquire_timed(&units, lull_until(pair->token)) == 0)
            self->count--;
        if (goes_on)
            pages_unmap(pair->token, sizeof *pair->token);
    }
}

static void cancel_or_take(struct stresser *self)
{
    (self->index % 2 == 0 ? cancel_tokens : take_units)(self, &pairs[self->index / 2]);
}

static void check_units(unsigned threads, uint64_t count)
{
    (void)threads;
    CHECK_EQ(lull_semaphore_get(&units), count);
    units = (lull_semaphore){0};
}

SCENARIO(cancel, loses_no_unit_and_the_token_may_be_unmapped_at_once)
{
    stress_run(&(struct stress){NULL, cancel_or_take, check_units});
}
