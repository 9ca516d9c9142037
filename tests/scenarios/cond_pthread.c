/* A lull_cond with a pthread_mutex_t. The conformance scenarios cover the same code through the drop-in. */
#include "all.h"

#include <lull_posix.h>

static pthread_mutex_t mutex;
static lull_cond cond;
static uint64_t arrivals;

static void make_mutex(void)
{
    pthread_mutexattr_t attributes;
    CHECK_EQ(pthread_mutexattr_init(&attributes), 0);
    CHECK_EQ(pthread_mutexattr_settype(&attributes, PTHREAD_MUTEX_ERRORCHECK), 0);
    CHECK_EQ(pthread_mutex_init(&mutex, &attributes), 0);
}

SCENARIO(cond_pthread, reports_a_timeout_or_the_mutexs_error)
{
    make_mutex();
#ifndef LULL_ARCH_TSAN /* which reports the bad unlock itself */
    CHECK_EQ(lull_cond_wait_pthread(&cond, &mutex), EPERM);
#endif
    CHECK(!lull_impl_cond_has_waiters(&cond));
    CHECK_EQ(pthread_mutex_lock(&mutex), 0);
    CHECK_EQ(lull_cond_wait_pthread_timed(&cond, &mutex, lull_after(MILLISECOND)), ETIMEDOUT);
    CHECK_EQ(pthread_mutex_unlock(&mutex), 0);
}

static void unlock(void *unused)
{
    (void)unused;
    arrivals++;
    CHECK_EQ(pthread_mutex_unlock(&mutex), 0);
}

static void wait_until_cancelled(void *unused)
{
    CHECK_EQ(pthread_mutex_lock(&mutex), 0);
    pthread_cleanup_push(unlock, unused);
    (void)lull_cond_wait_pthread(&cond, &mutex);
    pthread_cleanup_pop(0);
}

SCENARIO(cond_pthread, is_a_cancellation_point)
{
    make_mutex();
    struct thread *waiter = START_BLOCKED(wait_until_cancelled, NULL);
    CHECK_EQ(pthread_cancel(waiter->handle), 0);
    CHECK(thread_join(waiter) == PTHREAD_CANCELED);
    CHECK_EQ(arrivals, 1);
    CHECK(!lull_impl_cond_has_waiters(&cond));
}

/* A barrier, which hangs if a broadcast or its relay misses anybody. */
static void meet_repeatedly(struct stresser *self)
{
    static bool last_round;
    for (bool done = false; !done; self->count++) {
        CHECK_EQ(pthread_mutex_lock(&mutex), 0);
        uint64_t round = arrivals++ / self->threads;
        if (arrivals % self->threads == 0) {
            last_round = !stress_continues();
            lull_cond_broadcast(&cond);
        }
        while (arrivals / self->threads == round)
            (void)lull_cond_wait_pthread_timed(&cond, &mutex, stress_deadline(self));
        done = last_round;
        CHECK_EQ(pthread_mutex_unlock(&mutex), 0);
    }
}

static void check_arrivals(unsigned threads, uint64_t count)
{
    (void)threads;
    CHECK_EQ(arrivals, count);
    arrivals = 0;
}

SCENARIO(cond_pthread, stress)
{
    make_mutex();
    stress_run(&(struct stress){NULL, meet_repeatedly, check_arrivals});
}

/* Or a wait at depth 2 would spin for its whole budget before locking again. */
SCENARIO(cond_pthread, polling_takes_a_recursive_mutex_that_the_caller_holds)
{
    pthread_mutexattr_t attributes;
    pthread_mutex_t recursive;
    CHECK_EQ(pthread_mutexattr_init(&attributes), 0);
    CHECK_EQ(pthread_mutexattr_settype(&attributes, PTHREAD_MUTEX_RECURSIVE), 0);
    CHECK_EQ(pthread_mutex_init(&recursive, &attributes), 0);
    CHECK_EQ(pthread_mutex_lock(&recursive), 0);
    CHECK_EQ(lull_impl_pthread_try_lock(&recursive), 0);
    CHECK(pthread_mutex_unlock(&recursive) == 0 && pthread_mutex_unlock(&recursive) == 0);
}
