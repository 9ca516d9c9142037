/* Mutexes and read/write locks. Like the others in this folder, these must pass on plain libc too. */
#include "../gate.h"

enum { THREADS = 4 };

static const struct timespec past = {1, 0};
static const struct timespec malformed = {1, SECOND};

static bool stress_goes_on(int64_t began)
{
    return clock_ns(CLOCK_MONOTONIC) < began + scenario_stress_ns();
}

static void count_under_mutex(void *arg)
{
    struct gate *gate = arg;
    struct timespec at = time_after(CLOCK_REALTIME, 3600 * SECOND);
    for (int64_t round = 0, began = clock_ns(CLOCK_MONOTONIC); stress_goes_on(began); round++) {
        errno = EDOM;
        CHECK_EQ(round % 4 == 0 ? pthread_mutex_timedlock(&gate->mutex, &at)
                                : pthread_mutex_lock(&gate->mutex),
                 0);
        CHECK_EQ(++*(volatile int *)&gate->tokens, 1);
        CHECK_EQ(errno, EDOM);
        if (round % 256 == 0)
            sleep_ns(50 * MICROSECOND);
        gate->tokens--;
        gate_unlock(gate);
    }
}

static void contend(struct gate *gate)
{
    struct thread *threads[THREADS];
    for (int i = 0; i < THREADS; i++)
        threads[i] = START(count_under_mutex, gate);
    for (int i = 0; i < THREADS; i++)
        thread_join(threads[i]);
    CHECK_EQ(pthread_mutex_destroy(&gate->mutex), 0);
}

SCENARIO(locks, every_kind_of_mutex_excludes)
{
    for (enum mutex_kind kind = MUTEX_NORMAL; kind < MUTEX_KINDS; kind++)
        with_each_sharing(kind, contend);
}

SCENARIO(locks, a_shared_mutex_excludes_other_processes)
{
    struct gate *gate = gate_make(MUTEX_ERRORCHECK, CLOCK_REALTIME, PTHREAD_PROCESS_SHARED);
    pid_t child = child_start(count_under_mutex, gate);
    count_under_mutex(gate);
    child_join(child);
}

static void be_refused(void *arg)
{
    pthread_mutex_t *mutex = &((struct gate *)arg)->mutex;
    struct timespec soon = time_after(CLOCK_REALTIME, 2 * MILLISECOND);
    CHECK_EQ(pthread_mutex_trylock(mutex), EBUSY);
    CHECK_EQ(pthread_mutex_timedlock(mutex, &past), ETIMEDOUT);
    CHECK_EQ(pthread_mutex_timedlock(mutex, &malformed), EINVAL);
    CHECK_EQ(pthread_mutex_timedlock(mutex, &soon), ETIMEDOUT);
    CHECK(clock_ns(CLOCK_REALTIME) >= soon.tv_sec * SECOND + soon.tv_nsec);
#ifdef __GLIBC__
    soon = time_after(CLOCK_MONOTONIC, 2 * MILLISECOND);
    CHECK_EQ(pthread_mutex_clocklock(mutex, CLOCK_MONOTONIC, &soon), ETIMEDOUT);
    CHECK(clock_ns(CLOCK_MONOTONIC) >= soon.tv_sec * SECOND + soon.tv_nsec);
#endif
}

static void fail_to_unlock(void *gate)
{
    CHECK_EQ(pthread_mutex_unlock(&((struct gate *)gate)->mutex), EPERM);
}

SCENARIO(locks, mutex_errors_are_libcs)
{
    for (enum mutex_kind kind = MUTEX_NORMAL; kind <= MUTEX_RECURSIVE; kind++) {
        struct gate *gate = gate_make(kind, CLOCK_REALTIME, PTHREAD_PROCESS_PRIVATE);
#ifdef __GLIBC__
        CHECK_EQ(pthread_mutex_clocklock(&gate->mutex, CLOCK_BOOTTIME, &past), EINVAL);
        gate_lock(gate);
        CHECK_EQ(pthread_mutex_destroy(&gate->mutex), EBUSY);
        gate_unlock(gate);
#endif
        CHECK_EQ(pthread_mutex_timedlock(&gate->mutex, &malformed), 0);
        thread_join(START(be_refused, gate));
        if (kind != MUTEX_NORMAL) {
            thread_join(START(fail_to_unlock, gate));
            CHECK_EQ(pthread_mutex_lock(&gate->mutex), kind == MUTEX_RECURSIVE ? 0 : EDEADLK);
        }
        if (kind == MUTEX_RECURSIVE) {
            gate_unlock(gate);
            thread_join(START(be_refused, gate));
        }
        gate_unlock(gate);
        if (kind != MUTEX_NORMAL)
            fail_to_unlock(gate);
    }
}

#ifdef __GLIBC__
SCENARIO(locks, a_mutex_is_busy_while_a_waiter_needs_it)
{
    for (enum mutex_kind kind = MUTEX_NORMAL; kind <= MUTEX_RECURSIVE; kind++) {
        struct gate *gate = gate_make(kind, CLOCK_REALTIME, PTHREAD_PROCESS_PRIVATE);
        struct thread *waiter = START(gate_take_token, gate);
        gate_lock_when_waiting(gate, 1);
        gate_unlock(gate);
        CHECK_EQ(pthread_mutex_destroy(&gate->mutex), EBUSY);
        gate_give_token(gate);
        thread_join(waiter);
        CHECK_EQ(pthread_mutex_destroy(&gate->mutex), 0);
    }
}
#endif

static void lock_twice(void *arg)
{
    struct gate *gate = arg;
    gate_lock(gate);
    CHECK_EQ(pthread_mutex_lock(&gate->mutex), EDEADLK);
    gate_unlock(gate);
}

SCENARIO(locks, a_fork_child_owns_what_it_locks)
{
    struct gate *gate = gate_make(MUTEX_ERRORCHECK, CLOCK_REALTIME, PTHREAD_PROCESS_PRIVATE);
    lock_twice(gate);
    child_join(child_start(lock_twice, gate));
}

static pthread_rwlock_t rwlock = PTHREAD_RWLOCK_INITIALIZER;
static volatile int writes[2];

static void read_and_write(void *unused)
{
    (void)unused;
    struct timespec at = time_after(CLOCK_REALTIME, 3600 * SECOND);
    for (int64_t round = 0, began = clock_ns(CLOCK_MONOTONIC); stress_goes_on(began); round++) {
        if (round % 5 == 0) {
            CHECK_EQ(round % 2 ? pthread_rwlock_wrlock(&rwlock) : pthread_rwlock_timedwrlock(&rwlock, &at),
                     0);
            writes[0]++;
            if (round % 1000 == 0)
                sleep_ns(50 * MICROSECOND);
            writes[1]++;
        } else {
            CHECK_EQ(round % 2 ? pthread_rwlock_rdlock(&rwlock) : pthread_rwlock_timedrdlock(&rwlock, &at),
                     0);
        }
        CHECK_EQ(writes[0], writes[1]);
        CHECK_EQ(pthread_rwlock_unlock(&rwlock), 0);
    }
}

SCENARIO(locks, a_writer_excludes_everybody)
{
    struct thread *threads[THREADS];
    for (int i = 0; i < THREADS; i++)
        threads[i] = START(read_and_write, NULL);
    for (int i = 0; i < THREADS; i++)
        thread_join(threads[i]);
}

static void be_kept_out(void *unused)
{
    (void)unused;
    struct timespec soon = time_after(CLOCK_REALTIME, MILLISECOND);
    CHECK_EQ(pthread_rwlock_timedrdlock(&rwlock, &soon), ETIMEDOUT);
    CHECK_EQ(pthread_rwlock_timedwrlock(&rwlock, &past), ETIMEDOUT);
    CHECK_EQ(pthread_rwlock_timedrdlock(&rwlock, &malformed), EINVAL);
#ifdef __GLIBC__
    soon = time_after(CLOCK_MONOTONIC, 2 * MILLISECOND);
    CHECK_EQ(pthread_rwlock_clockrdlock(&rwlock, CLOCK_MONOTONIC, &soon), ETIMEDOUT);
    CHECK(clock_ns(CLOCK_MONOTONIC) >= soon.tv_sec * SECOND + soon.tv_nsec);
    CHECK_EQ(pthread_rwlock_clockwrlock(&rwlock, CLOCK_MONOTONIC, &soon), ETIMEDOUT);
#endif
}

SCENARIO(locks, rwlock_errors_are_libcs)
{
    CHECK_EQ(pthread_rwlock_timedwrlock(&rwlock, &past), 0);
    thread_join(START(be_kept_out, NULL));
#ifdef __GLIBC__
    CHECK_EQ(pthread_rwlock_rdlock(&rwlock), EDEADLK);
    CHECK_EQ(pthread_rwlock_wrlock(&rwlock), EDEADLK);
    CHECK_EQ(pthread_rwlock_unlock(&rwlock), 0);
    CHECK_EQ(pthread_rwlock_timedrdlock(&rwlock, &malformed), EINVAL); /* though it is free */
    CHECK_EQ(pthread_rwlock_timedwrlock(&rwlock, &malformed), EINVAL);
    CHECK_EQ(pthread_rwlock_clockrdlock(&rwlock, CLOCK_BOOTTIME, &past), EINVAL);
    CHECK_EQ(pthread_rwlock_clockwrlock(&rwlock, CLOCK_BOOTTIME, &past), EINVAL);
#endif
}
