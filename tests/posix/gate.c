#include "gate.h"

#include <string.h>
#include <unistd.h>

static bool init_mutex(pthread_mutex_t *mutex, enum mutex_kind kind, int sharing)
{
    pthread_mutexattr_t attributes;
    CHECK_EQ(pthread_mutexattr_init(&attributes), 0);
    int error = pthread_mutexattr_setpshared(&attributes, sharing);
    if (kind == MUTEX_ERRORCHECK || kind == MUTEX_RECURSIVE)
        error |= pthread_mutexattr_settype(&attributes, kind == MUTEX_RECURSIVE ? PTHREAD_MUTEX_RECURSIVE
                                                                                : PTHREAD_MUTEX_ERRORCHECK);
    if (kind == MUTEX_ROBUST)
        error |= pthread_mutexattr_setrobust(&attributes, PTHREAD_MUTEX_ROBUST);
    if (kind == MUTEX_INHERIT)
        error |= pthread_mutexattr_setprotocol(&attributes, PTHREAD_PRIO_INHERIT);
    return error == 0 && pthread_mutex_init(mutex, &attributes) == 0;
}

struct gate *gate_make(enum mutex_kind kind, clockid_t clock, int sharing)
{
    size_t page = (size_t)sysconf(_SC_PAGESIZE);
    char *pages = (sharing == PTHREAD_PROCESS_SHARED ? pages_map_shared : pages_map)(2 * page);
    struct gate *gate = (struct gate *)(pages + page - offsetof(struct gate, cond));
    if (!init_mutex(&gate->mutex, kind, sharing))
        return NULL;
    pthread_condattr_t attributes;
    CHECK_EQ(pthread_condattr_init(&attributes), 0);
    CHECK_EQ(pthread_condattr_setclock(&attributes, clock), 0);
    CHECK_EQ(pthread_condattr_setpshared(&attributes, sharing), 0);
    memset(&gate->cond, 0xa5, sizeof gate->cond);
    CHECK_EQ(pthread_cond_init(&gate->cond, &attributes), 0);
    return gate;
}

void with_each_sharing(enum mutex_kind kind, void (*test)(struct gate *gate))
{
    for (int shared = 0; shared <= 1; shared++) {
        scenario_case("mutex kind %d, %s", kind, shared ? "process-shared" : "private");
        struct gate *gate =
            gate_make(kind, CLOCK_REALTIME, shared ? PTHREAD_PROCESS_SHARED : PTHREAD_PROCESS_PRIVATE);
        if (gate == NULL)
            scenario_skip("this system lacks a kind of mutex");
        else
            test(gate);
    }
}

void gate_lock(struct gate *gate)
{
    CHECK_EQ(pthread_mutex_lock(&gate->mutex), 0);
}

void gate_unlock(struct gate *gate)
{
    CHECK_EQ(pthread_mutex_unlock(&gate->mutex), 0);
}

void gate_lock_when_waiting(struct gate *gate, int count)
{
    for (;;) {
        sleep_ns(MILLISECOND);
        gate_lock(gate);
        if (gate->waiting >= count)
            return;
        gate_unlock(gate);
    }
}

static void wait_locked(struct gate *gate)
{
    gate->waiting++;
    errno = EDOM;
    CHECK_EQ(pthread_cond_wait(&gate->cond, &gate->mutex), 0);
    CHECK_EQ(errno, EDOM);
    gate->returns++;
}

void gate_wait_once(void *gate)
{
    gate_lock(gate);
    wait_locked(gate);
    gate_unlock(gate);
}

void gate_take_token(void *arg)
{
    struct gate *gate = arg;
    gate_lock(gate);
    while (gate->tokens == 0)
        wait_locked(gate);
    gate->tokens--;
    gate_unlock(gate);
}

void gate_give_token(struct gate *gate)
{
    gate_lock(gate);
    gate->tokens++;
    gate_unlock(gate);
    errno = EDOM;
    CHECK_EQ(pthread_cond_signal(&gate->cond), 0);
    CHECK_EQ(errno, EDOM);
}

struct timespec time_after(clockid_t clock, int64_t duration)
{
    int64_t at = clock_ns(clock) + duration;
    return (struct timespec){at / SECOND, at % SECOND};
}
