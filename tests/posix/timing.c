/* Deadlines and clocks. */
#include "gate.h"

static void check_timeout_on(clockid_t clock, int sharing)
{
    scenario_case("clock %d, sharing %d", (int)clock, sharing);
    struct gate *gate = gate_make(MUTEX_ERRORCHECK, clock, sharing);
    struct timespec at = time_after(clock, 3 * MILLISECOND);
    int result;
    gate_lock(gate);
    errno = EDOM;
    while ((result = pthread_cond_timedwait(&gate->cond, &gate->mutex, &at)) == 0)
        continue;
    CHECK_EQ(result, ETIMEDOUT);
    CHECK_EQ(errno, EDOM);
    CHECK(clock_ns(clock) >= at.tv_sec * SECOND + at.tv_nsec);
    gate_unlock(gate);
}

/* On the wrong clock a monotonic deadline would be long past, and a wall-clock one decades away. */
SCENARIO(timing, the_clock_attribute_is_obeyed)
{
    static const clockid_t clocks[] = {
        CLOCK_REALTIME,
        CLOCK_MONOTONIC,
#ifndef __GLIBC__
        CLOCK_BOOTTIME,
        CLOCK_TAI,
#endif
    };
    for (size_t i = 0; i < COUNT_OF(clocks); i++) {
        check_timeout_on(clocks[i], PTHREAD_PROCESS_PRIVATE);
        check_timeout_on(clocks[i], PTHREAD_PROCESS_SHARED);
    }
}

#ifndef __GLIBC__
/* musl itself times out early, if a clock lags the monotonic one. */
SCENARIO(beyond_posix, a_coarse_clock_brings_no_early_timeout)
{
    for (int i = 0; i < 50; i++)
        check_timeout_on(CLOCK_MONOTONIC_COARSE, PTHREAD_PROCESS_PRIVATE);
}
#else
static void use_clockwait(struct gate *gate)
{
    gate_lock(gate);
    for (clockid_t clock = CLOCK_REALTIME; clock <= CLOCK_MONOTONIC; clock++) {
        struct timespec at = time_after(clock, 3 * MILLISECOND);
        CHECK_EQ(pthread_cond_clockwait(&gate->cond, &gate->mutex, clock, &at), ETIMEDOUT);
        CHECK(clock_ns(clock) >= at.tv_sec * SECOND + at.tv_nsec);
        CHECK_EQ(pthread_cond_clockwait(&gate->cond, &gate->mutex, CLOCK_BOOTTIME, &at), EINVAL);
        CHECK_EQ(pthread_cond_clockwait(&gate->cond, &gate->mutex, CLOCK_PROCESS_CPUTIME_ID, &at), EINVAL);
    }
    gate_unlock(gate);
}

SCENARIO(timing, clockwait_overrides_the_attribute)
{
    with_each_sharing(MUTEX_ERRORCHECK, use_clockwait);
}
#endif

static void signal_a_waiter(void *arg)
{
    struct gate *gate = arg;
    gate_lock_when_waiting(gate, 1);
    CHECK_EQ(pthread_cond_signal(&gate->cond), 0);
    gate_unlock(gate);
}

static void check_time(struct gate *gate, struct timespec at)
{
    bool valid = at.tv_nsec >= 0 && at.tv_nsec < SECOND;
    bool future = at.tv_sec > clock_ns(CLOCK_REALTIME) / SECOND;
    scenario_case("%lld s, %ld ns", (long long)at.tv_sec, at.tv_nsec);
    gate_lock(gate);
    struct thread *signaller = valid && future ? START(signal_a_waiter, gate) : NULL;
    gate->waiting = 1;
    CHECK_EQ(pthread_cond_timedwait(&gate->cond, &gate->mutex, &at), !valid   ? EINVAL
                                                                     : future ? 0
                                                                              : ETIMEDOUT);
    gate_unlock(gate); /* which an error-checking mutex refuses unless it is held */
    if (signaller != NULL)
        thread_join(signaller);
}

static void try_extreme_times(struct gate *gate)
{
    const time_t seconds[] = {
#ifdef __GLIBC__ /* musl's own subtraction overflows */
        INT64_MIN,
#endif
        -1,
        0,
        clock_ns(CLOCK_REALTIME) / SECOND - 1,
        INT64_C(1) << 32,
        INT64_C(9223372036),
        INT64_C(9223372037),
        INT64_MAX};
    static const long nanoseconds[] = {-1, 0, SECOND - 1, SECOND};
    for (size_t i = 0; i < COUNT_OF(seconds); i++) {
        for (size_t j = 0; j < COUNT_OF(nanoseconds); j++)
            check_time(gate, (struct timespec){seconds[i], nanoseconds[j]});
    }
}

SCENARIO(timing, huge_negative_and_invalid_times)
{
    with_each_sharing(MUTEX_ERRORCHECK, try_extreme_times);
}

static void set_token(void *arg)
{
    struct gate *gate = arg;
    gate_lock(gate);
    gate->tokens = 1;
    gate_unlock(gate);
}

/* Only the waits ever give up the mutex. */
static void poll_with_a_past_deadline(struct gate *gate)
{
    gate_lock(gate);
    struct thread *setter = START(set_token, gate);
    while (gate->tokens == 0)
        CHECK_EQ(pthread_cond_timedwait(&gate->cond, &gate->mutex, &(struct timespec){0, 0}), ETIMEDOUT);
    gate_unlock(gate);
    thread_join(setter);
}

/* A priority-inheriting mutex is handed to its waiter, so the setter cannot lose the race for ever. */
SCENARIO(timing, a_past_deadline_still_releases_the_mutex)
{
    with_each_sharing(MUTEX_INHERIT, poll_with_a_past_deadline);
}
