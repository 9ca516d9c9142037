/* Signal, broadcast and destroy. */
#include "gate.h"

#include <stdlib.h>

enum { CROWD = 40 };

SCENARIO(waking, the_static_initialiser_is_ready)
{
    static struct gate gate = {.mutex = PTHREAD_MUTEX_INITIALIZER, .cond = PTHREAD_COND_INITIALIZER};
    struct thread *waiter = START(gate_take_token, &gate);
    gate_lock_when_waiting(&gate, 1);
    gate_unlock(&gate);
    gate_give_token(&gate);
    thread_join(waiter);
    CHECK_EQ(pthread_cond_destroy(&gate.cond), 0);
    CHECK_EQ(pthread_cond_init(&gate.cond, NULL), 0);
}

static void remember_nothing(struct gate *gate)
{
    CHECK_EQ(pthread_cond_signal(&gate->cond), 0);
    CHECK_EQ(pthread_cond_broadcast(&gate->cond), 0);
    gate_lock(gate);
    struct timespec at = time_after(CLOCK_REALTIME, 2 * MILLISECOND);
    CHECK_EQ(pthread_cond_timedwait(&gate->cond, &gate->mutex, &at), ETIMEDOUT);
    gate_unlock(gate);
}

SCENARIO(waking, nothing_is_remembered)
{
    with_each_sharing(MUTEX_ERRORCHECK, remember_nothing);
}

static void signal_one_by_one(struct gate *gate)
{
    struct thread *waiters[CROWD];
    for (int i = 0; i < CROWD; i++)
        waiters[i] = START(gate_take_token, gate);
    gate_lock_when_waiting(gate, CROWD);
    CHECK_EQ(gate->returns, 0); /* arrivals wake nobody */
    gate_unlock(gate);
    for (int i = 0; i < CROWD; i++)
        gate_give_token(gate);
    for (int i = 0; i < CROWD; i++)
        thread_join(waiters[i]);
}

SCENARIO(waking, every_signal_wakes_a_waiter)
{
    with_each_sharing(MUTEX_NORMAL, signal_one_by_one);
}

static void signal_then_wait(struct gate *gate)
{
    struct thread *earlier = START(gate_wait_once, gate);
    gate_lock_when_waiting(gate, 1);
    CHECK_EQ(pthread_cond_signal(&gate->cond), 0);
    struct timespec at = time_after(CLOCK_REALTIME, 5 * MILLISECOND);
    int result = pthread_cond_timedwait(&gate->cond, &gate->mutex, &at);
    CHECK(result == 0 || result == ETIMEDOUT);
    gate_unlock(gate);
    thread_join(earlier);
}

SCENARIO(waking, a_later_waiter_steals_no_signal)
{
    with_each_sharing(MUTEX_NORMAL, signal_then_wait);
}

static void broadcast_and_destroy(struct gate *gate)
{
    struct thread *waiters[CROWD];
    for (int i = 0; i < CROWD; i++)
        waiters[i] = START(gate_wait_once, gate);
    gate_lock_when_waiting(gate, CROWD);
    CHECK_EQ(pthread_cond_broadcast(&gate->cond), 0);
    CHECK_EQ(pthread_cond_destroy(&gate->cond), 0);
    pages_unmap(&gate->cond, sizeof gate->cond);
    gate_unlock(gate);
    for (int i = 0; i < CROWD; i++)
        thread_join(waiters[i]);
    CHECK_EQ(gate->returns, CROWD);
}

SCENARIO(waking, destroy_may_follow_a_broadcast_with_any_mutex)
{
    for (enum mutex_kind kind = MUTEX_NORMAL; kind < MUTEX_KINDS; kind++)
        with_each_sharing(kind, broadcast_and_destroy);
}

static void interrupt_a_waiter(struct gate *gate)
{
    struct thread *waiter = START(gate_take_token, gate);
    gate_lock_when_waiting(gate, 1);
    gate_unlock(gate);
    for (int i = 0; i < 10; i++) {
        thread_interrupt(waiter, i % 2);
        sleep_ns(200 * MICROSECOND);
    }
    gate_give_token(gate);
    thread_join(waiter);
}

SCENARIO(waking, signal_handlers_cause_no_error)
{
    with_each_sharing(MUTEX_NORMAL, interrupt_a_waiter);
}

/* The tokens make a lock. Half of the waits have deadlines that race the signals. */
static void pass_a_token(void *arg)
{
    struct gate *gate = arg;
    for (int64_t round = 0, end = clock_ns(CLOCK_MONOTONIC) + 4 * scenario_stress_ns();
         clock_ns(CLOCK_MONOTONIC) < end; round++) {
        gate_lock(gate);
        while (gate->tokens == 0) {
            struct timespec at = time_after(CLOCK_REALTIME, round % 50 * MICROSECOND);
            int result = round % 2 == 0 ? pthread_cond_wait(&gate->cond, &gate->mutex)
                                        : pthread_cond_timedwait(&gate->cond, &gate->mutex, &at);
            CHECK(result == 0 || result == ETIMEDOUT);
        }
        CHECK_EQ(gate->tokens--, 1);
        gate_unlock(gate);
        if (round % 16 == 0)
            sleep_ns(MICROSECOND);
        gate_give_token(gate);
        if (round % 64 == 63)
            CHECK_EQ(pthread_cond_broadcast(&gate->cond), 0);
    }
}

static void stress_threads(struct gate *gate)
{
    struct thread *threads[12];
    gate->tokens = 1;
    for (size_t i = 0; i < COUNT_OF(threads); i++)
        threads[i] = START(pass_a_token, gate);
    for (size_t i = 0; i < COUNT_OF(threads); i++)
        thread_join(threads[i]);
    CHECK_EQ(gate->tokens, 1);
}

SCENARIO(waking, stress)
{
    with_each_sharing(MUTEX_NORMAL, stress_threads);
}

SCENARIO(waking, stress_between_processes)
{
    with_each_sharing(MUTEX_NORMAL, remember_nothing);
    struct gate *gate = gate_make(MUTEX_NORMAL, CLOCK_REALTIME, PTHREAD_PROCESS_SHARED);
    pid_t children[4];
    gate->tokens = 1;
    for (size_t i = 0; i < COUNT_OF(children); i++)
        children[i] = child_start(pass_a_token, gate);
    for (size_t i = 0; i < COUNT_OF(children); i++)
        child_join(children[i]);
    CHECK_EQ(gate->tokens, 1);
}

static void start_afresh(void *arg)
{
    struct gate *gate = arg;
    CHECK_EQ(pthread_cond_init(&gate->cond, NULL), 0);
    gate->waiting = 0;
    signal_then_wait(gate);
}

static void fork_under_a_waiter(void (*child)(void *gate))
{
    if (!scenario_needs_real_fork())
        return;
    struct gate *gate = gate_make(MUTEX_NORMAL, CLOCK_REALTIME, PTHREAD_PROCESS_PRIVATE);
    struct thread *waiter = START(gate_take_token, gate);
    gate_lock_when_waiting(gate, 1);
    gate_unlock(gate);
    child_join(child_start(child, gate));
    gate_give_token(gate);
    thread_join(waiter);
}

SCENARIO(waking, a_fork_child_may_initialise_again)
{
    fork_under_a_waiter(start_afresh);
}

static void use_as_inherited(void *arg)
{
    struct gate *gate = arg;
    gate->waiting = 0;
    signal_then_wait(gate);
}

/* glibc's signal goes to the parent's waiter. */
SCENARIO(beyond_posix, a_fork_child_inherits_no_waiter)
{
    fork_under_a_waiter(use_as_inherited);
}

static struct gate *abandoned;

static void destroy_abandoned(void)
{
    CHECK_EQ(pthread_cond_destroy(&abandoned->cond), 0);
}

static void destroy_in_child(void *unused)
{
    (void)unused;
    destroy_abandoned();
}

/* POSIX leaves this undefined and glibc hangs, but programs do it. */
SCENARIO(beyond_posix, destroy_under_a_waiter_does_not_hang)
{
    abandoned = gate_make(MUTEX_NORMAL, CLOCK_REALTIME, PTHREAD_PROCESS_PRIVATE);
    CHECK_EQ(pthread_detach(START(gate_take_token, abandoned)->handle), 0);
    gate_lock_when_waiting(abandoned, 1);
    gate_unlock(abandoned);
    child_join(child_start(destroy_in_child, NULL));
    CHECK_EQ(atexit(destroy_abandoned), 0);
}
