/* A signal under the mutex, followed by each way in which a mutex can be released. */
#include "../gate.h"

#include <dlfcn.h>
#include <threads.h>

enum { CROWD = 50 };

static void wait_until_the_token_is_taken(struct gate *gate, int sharing)
{
    struct gate *other = gate_make(MUTEX_NORMAL, CLOCK_REALTIME, sharing);
    while (gate->tokens > 0) {
        struct timespec at = time_after(CLOCK_REALTIME, MILLISECOND);
        (void)pthread_cond_timedwait(&other->cond, &gate->mutex, &at);
    }
    gate_unlock(gate);
}

static void by_a_private_wait(struct gate *gate)
{
    wait_until_the_token_is_taken(gate, PTHREAD_PROCESS_PRIVATE);
}

static void by_a_shared_wait(struct gate *gate)
{
    wait_until_the_token_is_taken(gate, PTHREAD_PROCESS_SHARED);
}

static void by_c11(struct gate *gate)
{
    CHECK_EQ(mtx_unlock((mtx_t *)&gate->mutex), thrd_success);
}

static void unlock_it(void *gate)
{
    gate_unlock(gate);
}

static void by_another_thread(struct gate *gate)
{
    thread_join(START(unlock_it, gate));
}

static void by_libc_itself(struct gate *gate)
{
    int (*unlock)(pthread_mutex_t * mutex);
    *(void **)&unlock = dlsym(dlopen("libc.so.6", RTLD_NOW), "pthread_mutex_unlock");
    CHECK(unlock != NULL && unlock(&gate->mutex) == 0);
}

static void after_another_mutex(struct gate *gate)
{
    pthread_mutex_t inner = PTHREAD_MUTEX_INITIALIZER;
    CHECK_EQ(pthread_mutex_lock(&inner), 0);
    gate_unlock(gate);
    CHECK_EQ(pthread_mutex_unlock(&inner), 0);
}

static void in_both_halves_of_a_fork(struct gate *gate)
{
    child_join(child_start(unlock_it, gate));
    gate_unlock(gate);
}

static void (*release)(struct gate *gate);

static void signal_and_release(void *arg)
{
    struct gate *gate = arg;
    gate_lock_when_waiting(gate, 1);
    gate->tokens++;
    CHECK_EQ(pthread_cond_signal(&gate->cond), 0);
    release(gate);
}

/* The signaller is a new thread each time, which has learnt nothing, and it then ends. */
SCENARIO(releases, none_loses_the_wake_up)
{
    static void (*const ways[])(struct gate * gate) = {
        gate_unlock,       by_a_private_wait, by_a_shared_wait,    by_c11,
        by_another_thread, by_libc_itself,    after_another_mutex, in_both_halves_of_a_fork};
    for (size_t way = 0; way < COUNT_OF(ways); way++) {
        scenario_case("way %zu", way);
        release = ways[way];
        struct gate *gate = gate_make(MUTEX_NORMAL, CLOCK_REALTIME, PTHREAD_PROCESS_PRIVATE);
        struct thread *signaller = START(signal_and_release, gate);
        thread_join(START(gate_take_token, gate));
        thread_join(signaller);
    }
}

SCENARIO(releases, a_broadcast_reaches_more_sleepers_than_can_be_put_off)
{
    struct gate *gate = gate_make(MUTEX_NORMAL, CLOCK_REALTIME, PTHREAD_PROCESS_PRIVATE);
    struct thread *waiters[CROWD];
    for (int i = 0; i < CROWD; i++)
        waiters[i] = START(gate_wait_once, gate);
    gate_lock_when_waiting(gate, CROWD);
    CHECK_EQ(pthread_cond_broadcast(&gate->cond), 0);
    gate_unlock(gate);
    for (int i = 0; i < CROWD; i++)
        thread_join(waiters[i]);
}

static void fail_to_lock(void *mutex)
{
    struct timespec soon = time_after(CLOCK_REALTIME, MILLISECOND);
    CHECK_EQ(mtx_trylock(mutex), thrd_busy);
    CHECK_EQ(mtx_timedlock(mutex, &soon), thrd_timedout);
    CHECK_EQ(mtx_timedlock(mutex, &(struct timespec){1, -1}), thrd_error);
    CHECK(mtx_unlock(mutex) != thrd_success); /* musl passes on its EPERM */
}

SCENARIO(c11, results_are_libcs)
{
    mtx_t mutex;
    cnd_t cond;
    CHECK(mtx_init(&mutex, mtx_timed | mtx_recursive) == thrd_success && cnd_init(&cond) == thrd_success);
    CHECK(mtx_lock(&mutex) == thrd_success && mtx_lock(&mutex) == thrd_success);
    CHECK_EQ(mtx_unlock(&mutex), thrd_success);
    thread_join(START(fail_to_lock, &mutex));
    CHECK_EQ(cnd_timedwait(&cond, &mutex, &(struct timespec){1, 0}), thrd_timedout);
    CHECK_EQ(cnd_timedwait(&cond, &mutex, &(struct timespec){1, -1}), thrd_error);
    CHECK_EQ(mtx_unlock(&mutex), thrd_success);
    cnd_destroy(&cond);
    mtx_destroy(&mutex);
}
