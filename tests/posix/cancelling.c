/* The waits as cancellation points. */
#include "gate.h"

#include <dlfcn.h>
#include <semaphore.h>
#include <signal.h>
#include <sys/syscall.h>
#include <unistd.h>

static int handlers_run;

static void clean_up(void *gate)
{
    void *volatile frame = __builtin_frame_address(0);
    CHECK_EQ((uintptr_t)frame % 16, 0); /* or vector instructions in a handler crash */
    handlers_run++;
    gate_unlock(gate); /* which an error-checking mutex refuses unless it is held */
}

static void wait_with_handler(void *arg)
{
    struct gate *gate = arg;
    struct timespec at = time_after(CLOCK_REALTIME, 3600 * SECOND);
    gate_lock(gate);
    pthread_cleanup_push(clean_up, gate);
    gate->waiting++;
    while (gate->tokens == 0)
        (void)(handlers_run % 2 == 0 ? pthread_cond_wait(&gate->cond, &gate->mutex)
                                     : pthread_cond_timedwait(&gate->cond, &gate->mutex, &at));
    gate->tokens--;
    pthread_cleanup_pop(0);
    gate_unlock(gate);
}

static void cancel_sleepers(struct gate *gate)
{
    handlers_run = 0;
    for (int round = 1; round <= 2; round++) {
        struct thread *waiter = START(wait_with_handler, gate);
        gate_lock_when_waiting(gate, round);
        CHECK_EQ(pthread_cancel(waiter->handle), 0);
        sleep_ns(MILLISECOND);
        CHECK_EQ(handlers_run, round - 1); /* not before it has the mutex */
        gate_unlock(gate);
        CHECK(thread_join(waiter) == PTHREAD_CANCELED);
        CHECK_EQ(handlers_run, round);
    }
    CHECK_EQ(pthread_cond_destroy(&gate->cond), 0);
}

SCENARIO(cancelling, handlers_run_with_the_mutex_held)
{
    with_each_sharing(MUTEX_ERRORCHECK, cancel_sleepers);
}

static void cancel_self_and_wait(void *arg)
{
    struct gate *gate = arg;
    int old;
    gate_lock(gate);
    pthread_cleanup_push(clean_up, gate);
    CHECK_EQ(pthread_setcancelstate(PTHREAD_CANCEL_DISABLE, &old), 0);
    CHECK_EQ(pthread_cancel(pthread_self()), 0);
    struct timespec at = time_after(CLOCK_REALTIME, 2 * MILLISECOND);
    CHECK_EQ(pthread_cond_timedwait(&gate->cond, &gate->mutex, &at), ETIMEDOUT);
    CHECK_EQ(pthread_setcanceltype(PTHREAD_CANCEL_DEFERRED, &old), 0);
    CHECK_EQ(old, PTHREAD_CANCEL_DEFERRED);
    gate->returns++;
    CHECK_EQ(pthread_setcancelstate(PTHREAD_CANCEL_ENABLE, &old), 0);
    (void)pthread_cond_timedwait(&gate->cond, &gate->mutex, &at); /* its deadline has passed */
    pthread_cleanup_pop(0);
}

static void cancel_in_advance(struct gate *gate)
{
    handlers_run = 0;
    CHECK(thread_join(START(cancel_self_and_wait, gate)) == PTHREAD_CANCELED);
    CHECK_EQ(gate->returns, 1);
    CHECK_EQ(handlers_run, 1);
}

SCENARIO(cancelling, a_pending_request_acts_only_once_enabled)
{
    with_each_sharing(MUTEX_ERRORCHECK, cancel_in_advance);
}

/* Either the first waiter takes the token, or the second is woken for it. */
static void race_cancel_and_signal(struct gate *gate)
{
    for (int round = 0; round < 60; round++) {
        gate->waiting = 0;
        struct thread *first = START(wait_with_handler, gate);
        gate_lock_when_waiting(gate, 1);
        gate_unlock(gate);
        struct thread *second = START(gate_take_token, gate);
        gate_lock_when_waiting(gate, 2);
        gate->tokens++;
        if (round % 2 == 0)
            CHECK_EQ(pthread_cancel(first->handle), 0);
        CHECK_EQ(pthread_cond_signal(&gate->cond), 0);
        if (round % 2 == 1)
            CHECK_EQ(pthread_cancel(first->handle), 0);
        int handlers_before = handlers_run;
        gate_unlock(gate);
        thread_join(first);
        if (handlers_run == handlers_before)
            gate_give_token(gate);
        thread_join(second);
    }
}

SCENARIO(cancelling, a_cancelled_waiter_loses_no_signal)
{
    with_each_sharing(MUTEX_ERRORCHECK, race_cancel_and_signal);
}

static void wait_asynchronously(void *arg)
{
    struct gate *gate = arg;
    pthread_mutex_t own = PTHREAD_MUTEX_INITIALIZER;
    int type;
    CHECK_EQ(pthread_mutex_lock(&own), 0);
    CHECK_EQ(pthread_setcanceltype(PTHREAD_CANCEL_ASYNCHRONOUS, &type), 0); // NOLINT(cert-pos47-c)
    CHECK_EQ(pthread_cond_timedwait(&gate->cond, &own, &(struct timespec){1, 0}), ETIMEDOUT);
    CHECK_EQ(pthread_setcanceltype(PTHREAD_CANCEL_DEFERRED, &type), 0);
    CHECK_EQ(type, PTHREAD_CANCEL_ASYNCHRONOUS);
}

/* checked_clock, below, sees the type that lull's own code runs under. */
SCENARIO(beyond_posix, a_wait_defers_asynchronous_cancellation)
{
    thread_join(START(wait_asynchronously, gate_make(MUTEX_NORMAL, CLOCK_REALTIME, PTHREAD_PROCESS_PRIVATE)));
}

static void wait_briefly(void *arg)
{
    struct gate *gate = arg;
    struct timespec at = time_after(CLOCK_REALTIME, 20 * MILLISECOND);
    gate_lock(gate);
    gate->waiting++;
    CHECK_EQ(pthread_cond_timedwait(&gate->cond, &gate->mutex, &at), ETIMEDOUT);
    gate_unlock(gate);
}

SCENARIO(beyond_posix, destroy_lets_go_of_waiters_that_will_leave)
{
    struct gate *gate = gate_make(MUTEX_ERRORCHECK, CLOCK_REALTIME, PTHREAD_PROCESS_PRIVATE);
    struct thread *timed = START(wait_briefly, gate);
    struct thread *cancelled = START(wait_with_handler, gate);
    gate_lock_when_waiting(gate, 2);
    gate_unlock(gate);
    CHECK_EQ(pthread_cancel(cancelled->handle), 0);
    bool sees_cancellation = dlsym(RTLD_DEFAULT, "_thread_db_pthread_cancelhandling") != NULL;
    CHECK(sees_cancellation || thread_join(cancelled) == PTHREAD_CANCELED);
    CHECK_EQ(pthread_cond_destroy(&gate->cond), 0);
    pages_unmap(&gate->cond, sizeof gate->cond);
    CHECK(!sees_cancellation || thread_join(cancelled) == PTHREAD_CANCELED);
    thread_join(timed);
}

SCENARIO(beyond_posix, a_waiter_may_leave_one_that_was_initialised_again)
{
    struct gate *gate = gate_make(MUTEX_ERRORCHECK, CLOCK_REALTIME, PTHREAD_PROCESS_PRIVATE);
    struct thread *old = START(wait_with_handler, gate);
    gate_lock_when_waiting(gate, 1);
    CHECK_EQ(pthread_cond_init(&gate->cond, NULL), 0);
    gate_unlock(gate);
    struct thread *fresh = START(gate_take_token, gate);
    gate_lock_when_waiting(gate, 2);
    gate_unlock(gate);
    CHECK_EQ(pthread_cancel(old->handle), 0);
    CHECK(thread_join(old) == PTHREAD_CANCELED);
    gate_give_token(gate);
    thread_join(fresh);
}

#ifdef __GLIBC__
/* Holding back glibc's signal stands for a canceller that is preempted before it sends it. */
static const uint64_t cancel_signal_bit = UINT64_C(1) << 31;
static sem_t may_go_on;
static atomic_bool is_protected;

static void let_the_cancellation_in(int signal, siginfo_t *information, void *context)
{
    (void)signal;
    (void)information;
    *(uint64_t *)&((ucontext_t *)context)->uc_sigmask &= ~cancel_signal_bit;
}

static void wait_and_then_disable(void *gate)
{
    CHECK_EQ(syscall(SYS_rt_sigprocmask, SIG_BLOCK, &cancel_signal_bit, NULL, sizeof cancel_signal_bit), 0);
    wait_with_handler(gate);
    CHECK_EQ(pthread_setcancelstate(PTHREAD_CANCEL_DISABLE, NULL), 0);
    is_protected = true;
    while (sem_wait(&may_go_on) != 0)
        continue;
    is_protected = false;
}

static void cancel_late(struct gate *gate)
{
    struct thread *waiter = START(wait_and_then_disable, gate);
    gate_lock_when_waiting(gate, 1);
    (void)thread_await_sleep(waiter);
    CHECK_EQ(pthread_cancel(waiter->handle), 0);
    gate_unlock(gate);
    gate_give_token(gate);
    sleep_ns(5 * MILLISECOND);
    CHECK_EQ(pthread_kill(waiter->handle, SIGUSR2), 0);
    sleep_ns(5 * MILLISECOND);
    CHECK_EQ(sem_post(&may_go_on), 0);
    (void)thread_join(waiter);
    CHECK(!is_protected);
    (void)sem_trywait(&may_go_on);
}

SCENARIO(cancelling, a_late_signal_does_not_strike_while_disabled)
{
    CHECK_EQ(sem_init(&may_go_on, 0, 0), 0);
    CHECK_EQ(sigaction(SIGUSR2,
                       &(struct sigaction){.sa_sigaction = let_the_cancellation_in, .sa_flags = SA_SIGINFO},
                       NULL),
             0);
    with_each_sharing(MUTEX_ERRORCHECK, cancel_late);
}
#endif

/* Replaces libc's in every scenario, because a clock is not safe to cancel asynchronously. */
int checked_clock(clockid_t clock, struct timespec *time) __asm__("clock_gettime");

int checked_clock(clockid_t clock, struct timespec *time)
{
    int type;
    CHECK_EQ(pthread_setcanceltype(PTHREAD_CANCEL_DEFERRED, &type), 0);
    CHECK_EQ(type, PTHREAD_CANCEL_DEFERRED);
    return (int)syscall(SYS_clock_gettime, clock, time);
}
