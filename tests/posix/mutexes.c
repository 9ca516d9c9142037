/* Each kind of mutex, with its errors. */
#include "gate.h"

#include <stdlib.h>

static void wait_without_owning(struct gate *gate)
{
    struct thread *waiter = START(gate_take_token, gate);
    gate_lock_when_waiting(gate, 1);
    gate_unlock(gate);
    struct timespec at = time_after(CLOCK_REALTIME, 3600 * SECOND);
    CHECK_EQ(pthread_cond_wait(&gate->cond, &gate->mutex), EPERM);
    CHECK_EQ(pthread_cond_timedwait(&gate->cond, &gate->mutex, &at), EPERM);
    sleep_ns(2 * MILLISECOND);
    gate_lock(gate);
    CHECK_EQ(gate->returns, 0);
    gate_unlock(gate);
    gate_give_token(gate); /* the failed waits must not absorb this */
    thread_join(waiter);
}

SCENARIO(mutexes, waiting_without_owning_is_eperm)
{
    with_each_sharing(MUTEX_ERRORCHECK, wait_without_owning);
    with_each_sharing(MUTEX_RECURSIVE, wait_without_owning);
}

static void wait_at_depth_three(struct gate *gate)
{
    for (int i = 0; i < 3; i++)
        gate_lock(gate);
    struct timespec at = time_after(CLOCK_REALTIME, MILLISECOND);
    CHECK_EQ(pthread_cond_timedwait(&gate->cond, &gate->mutex, &at), ETIMEDOUT);
    for (int i = 0; i < 3; i++)
        gate_unlock(gate);
    CHECK_EQ(pthread_mutex_unlock(&gate->mutex), EPERM);
}

SCENARIO(mutexes, a_recursive_mutex_keeps_its_depth)
{
    with_each_sharing(MUTEX_RECURSIVE, wait_at_depth_three);
}

static void broadcast_soon(void *arg)
{
    sleep_ns(5 * MILLISECOND);
    CHECK_EQ(pthread_cond_broadcast(&((struct gate *)arg)->cond), 0);
}

/* The youngest waiter still holds the mutex, so its wake-up must not depend on an older one getting that. */
static void wait_at_depth_two_behind_others(struct gate *gate)
{
    struct thread *others[6];
    for (size_t i = 0; i < COUNT_OF(others); i++)
        others[i] = START(gate_wait_once, gate);
    gate_lock_when_waiting(gate, COUNT_OF(others));
    gate_lock(gate);
    struct thread *broadcaster = START(broadcast_soon, gate);
    struct timespec at = time_after(CLOCK_REALTIME, 100 * MILLISECOND);
    int result = pthread_cond_timedwait(&gate->cond, &gate->mutex, &at);
    CHECK(result == 0 || result == ETIMEDOUT);
    gate_unlock(gate);
    gate_unlock(gate);
    thread_join(broadcaster);
    for (size_t i = 0; i < COUNT_OF(others); i++)
        thread_join(others[i]);
}

/* musl's own condition variables wake each waiter only when the one before it has the mutex, and hang here.
 */
SCENARIO(beyond_posix, a_broadcast_reaches_a_waiter_that_holds_the_mutex)
{
    wait_at_depth_two_behind_others(gate_make(MUTEX_RECURSIVE, CLOCK_REALTIME, PTHREAD_PROCESS_PRIVATE));
}

enum { HEIRS = 3 };
static atomic_int owner_died;
static atomic_int unrecoverable;

/* Nobody makes the mutex consistent, so only the first heir gets it. */
static void inherit(void *arg)
{
    struct gate *gate = arg;
    gate_lock(gate);
    gate->waiting++;
    int result = pthread_cond_wait(&gate->cond, &gate->mutex);
    if (result == EOWNERDEAD)
        gate_unlock(gate);
    owner_died += result == EOWNERDEAD;
    unrecoverable += result == ENOTRECOVERABLE;
}

static void signal_and_die(void *arg)
{
    struct gate *gate = arg;
    gate_lock_when_waiting(gate, HEIRS);
    CHECK_EQ(pthread_cond_signal(&gate->cond), 0);
}

static void lose_the_owner(struct gate *gate)
{
    struct thread *heirs[HEIRS];
    owner_died = 0;
    unrecoverable = 0;
    for (int i = 0; i < HEIRS; i++)
        heirs[i] = START(inherit, gate);
    thread_join(START(signal_and_die, gate));
    /* One at a time: glibc strands threads that are blocked on a mutex when it becomes unrecoverable. */
    for (int done = 1; done <= HEIRS; done++) {
        while (owner_died + unrecoverable < done)
            sleep_ns(MILLISECOND);
        CHECK_EQ(pthread_cond_signal(&gate->cond), 0);
    }
    for (int i = 0; i < HEIRS; i++)
        thread_join(heirs[i]);
    CHECK_EQ(owner_died, 1);
    CHECK_EQ(unrecoverable, HEIRS - 1);
}

static void lock_and_die(void *gate)
{
    gate_lock(gate);
}

static void time_out_after_a_death(struct gate *gate)
{
    gate_lock(gate);
    struct thread *owner = START(lock_and_die, gate);
    int result;
    do {
        struct timespec at = time_after(CLOCK_REALTIME, 2 * MILLISECOND);
        result = pthread_cond_timedwait(&gate->cond, &gate->mutex, &at);
    } while (result == ETIMEDOUT);
    CHECK_EQ(result, EOWNERDEAD);
    CHECK_EQ(pthread_mutex_consistent(&gate->mutex), 0);
    gate_unlock(gate);
    thread_join(owner);
}

SCENARIO(mutexes, a_robust_mutex_reports_its_dead_owner)
{
    if (getenv("LULL_TEST_EMULATED") != NULL) {
        scenario_skip("qemu-user has no robust list");
        return;
    }
    with_each_sharing(MUTEX_ROBUST, lose_the_owner);
    with_each_sharing(MUTEX_ROBUST, time_out_after_a_death);
}
