/* Threads that are stopped by a signal, as a garbage collector stops them. */
#include "gate.h"

#include <signal.h>

enum { WORKERS = 2, OWN_OBJECTS = 4096, STOPS = 100, CROWD = 8 };

static atomic_int stopped;
static atomic_bool may_go_on;
static atomic_bool is_over;

static void stay_stopped(int signal)
{
    (void)signal;
    stopped++;
    while (!may_go_on)
        sleep_ns(20 * MICROSECOND);
    stopped--;
}

static void stop_all(struct thread **threads, int count)
{
    CHECK_EQ(sigaction(SIGUSR2, &(struct sigaction){.sa_handler = stay_stopped}, NULL), 0);
    may_go_on = false;
    for (int i = 0; i < count; i++)
        CHECK_EQ(pthread_kill(threads[i]->handle, SIGUSR2), 0);
    while (stopped < count)
        sleep_ns(20 * MICROSECOND);
}

static void resume_all(void)
{
    may_go_on = true;
    while (stopped > 0)
        sleep_ns(20 * MICROSECOND);
}

static void poll_once(pthread_cond_t *cond)
{
    pthread_mutex_t mutex = PTHREAD_MUTEX_INITIALIZER;
    CHECK_EQ(pthread_mutex_lock(&mutex), 0);
    CHECK_EQ(pthread_cond_timedwait(cond, &mutex, &(struct timespec){-1, 0}), ETIMEDOUT);
    CHECK_EQ(pthread_mutex_unlock(&mutex), 0);
}

static void keep_polling(void *unused)
{
    (void)unused;
    pthread_cond_t cond = PTHREAD_COND_INITIALIZER;
    while (!is_over)
        poll_once(&cond);
}

/* The main thread uses so many objects that it would meet any lock which they shared with the workers'. */
SCENARIO(stopping, holds_up_no_other_object)
{
    static pthread_cond_t own[OWN_OBJECTS];
    struct thread *workers[WORKERS];
    for (int i = 0; i < WORKERS; i++)
        workers[i] = START(keep_polling, NULL);
    int64_t end = clock_ns(CLOCK_MONOTONIC) + 12 * scenario_stress_ns();
    for (int stop = 0; stop < STOPS && clock_ns(CLOCK_MONOTONIC) < end; stop++) {
        sleep_ns(100 * MICROSECOND);
        stop_all(workers, WORKERS);
        for (int i = 0; i < OWN_OBJECTS; i++)
            poll_once(&own[i]);
        resume_all();
    }
    is_over = true;
    for (int i = 0; i < WORKERS; i++)
        thread_join(workers[i]);
}

/* glibc's destroy waits for the stopped waiters, and musl wakes each only after the one before it. */
SCENARIO(beyond_posix, a_broadcast_needs_nothing_of_stopped_sleepers)
{
    struct gate *gate = gate_make(MUTEX_NORMAL, CLOCK_REALTIME, PTHREAD_PROCESS_PRIVATE);
    struct thread *waiters[CROWD];
    for (int i = 0; i < CROWD; i++) {
        waiters[i] = START(gate_wait_once, gate);
        gate_lock_when_waiting(gate, i + 1);
        gate_unlock(gate);
    }
    stop_all(waiters, CROWD - 1);
    CHECK_EQ(pthread_cond_broadcast(&gate->cond), 0);
    pages_unmap(&gate->cond, sizeof gate->cond);
    thread_join(waiters[CROWD - 1]);
    resume_all();
    for (int i = 0; i < CROWD - 1; i++)
        thread_join(waiters[i]);
}
