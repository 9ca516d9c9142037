/* sem_t. */
#include "../gate.h"

#include <semaphore.h>
#include <signal.h>

enum { ROUND_TRIPS = 2000 };

static sem_t semaphore;

static void check_failure(int result, int error)
{
    CHECK_EQ(errno, error);
    CHECK_EQ(result, -1);
}

SCENARIO(semaphores, errors_are_libcs)
{
    const struct timespec malformed = {1, -1};
    struct timespec soon = time_after(CLOCK_REALTIME, 2 * MILLISECOND);
    CHECK_EQ(sem_init(&semaphore, 0, 0), 0);
    check_failure(sem_timedwait(&semaphore, &soon), ETIMEDOUT);
    CHECK(clock_ns(CLOCK_REALTIME) >= soon.tv_sec * SECOND + soon.tv_nsec);
    check_failure(sem_timedwait(&semaphore, &malformed), EINVAL);
#ifdef __GLIBC__
    check_failure(sem_timedwait(&semaphore, &(struct timespec){-1, 0}), ETIMEDOUT);
    soon = time_after(CLOCK_MONOTONIC, 2 * MILLISECOND);
    check_failure(sem_clockwait(&semaphore, CLOCK_MONOTONIC, &soon), ETIMEDOUT);
    CHECK(clock_ns(CLOCK_MONOTONIC) >= soon.tv_sec * SECOND + soon.tv_nsec);
#endif
    CHECK_EQ(sem_post(&semaphore), 0);
#ifdef __GLIBC__
    check_failure(sem_timedwait(&semaphore, &malformed), EINVAL); /* though it need not wait */
    check_failure(sem_clockwait(&semaphore, CLOCK_BOOTTIME, &soon), EINVAL);
#endif
    CHECK_EQ(sem_timedwait(&semaphore, &(struct timespec){1, 0}), 0);
}

static void be_interrupted(void *unused)
{
    (void)unused;
    check_failure(sem_wait(&semaphore), EINTR);
}

static void take_one(void *unused)
{
    (void)unused;
    CHECK_EQ(sem_wait(&semaphore), 0);
}

static void post_one(int signal)
{
    (void)signal;
    (void)sem_post(&semaphore);
}

SCENARIO(semaphores, a_handler_may_interrupt_or_post)
{
    CHECK_EQ(sem_init(&semaphore, 0, 0), 0);
    threads_may_sleep_in_libc = true;
    struct thread *waiter = START_BLOCKED(be_interrupted, NULL);
    thread_interrupt(waiter, false);
    thread_join(waiter);

    CHECK_EQ(sigaction(SIGUSR2, &(struct sigaction){.sa_handler = post_one, .sa_flags = SA_RESTART}, NULL),
             0);
    for (int round = 0; round < 50; round++) {
        waiter = START(take_one, NULL);
        sleep_ns(round * MICROSECOND);
        CHECK_EQ(pthread_kill(waiter->handle, SIGUSR2), 0);
        thread_join(waiter);
    }
}

static atomic_bool is_about_to_wait;

static void cancel_self_and_wait(void *unused)
{
    CHECK_EQ(pthread_cancel(pthread_self()), 0);
    is_about_to_wait = true;
    take_one(unused);
}

SCENARIO(semaphores, a_wait_is_a_cancellation_point)
{
    CHECK_EQ(sem_init(&semaphore, 0, 0), 0);
    threads_may_sleep_in_libc = true;
    struct thread *waiter = START_BLOCKED(take_one, NULL);
    CHECK_EQ(pthread_cancel(waiter->handle), 0);
    CHECK(thread_join(waiter) == PTHREAD_CANCELED);
    for (int round = 0; round < 20; round++) { /* the post tends to come during the spin */
        is_about_to_wait = false;
        waiter = START(cancel_self_and_wait, NULL);
        while (!is_about_to_wait)
            continue;
        CHECK_EQ(sem_post(&semaphore), 0);
        CHECK(thread_join(waiter) == PTHREAD_CANCELED);
        CHECK_EQ(sem_trywait(&semaphore), 0);
    }
}

static void answer(void *arg)
{
    sem_t *pair = arg;
    for (int round = 0; round < ROUND_TRIPS; round++)
        CHECK(sem_wait(&pair[0]) == 0 && sem_post(&pair[1]) == 0);
}

SCENARIO(semaphores, count_between_processes)
{
    sem_t *pair = pages_map_shared(2 * sizeof *pair);
    CHECK(sem_init(&pair[0], 1, 0) == 0 && sem_init(&pair[1], 1, 0) == 0);
    pid_t child = child_start(answer, pair);
    for (int round = 0; round < ROUND_TRIPS; round++)
        CHECK(sem_post(&pair[0]) == 0 && sem_wait(&pair[1]) == 0);
    child_join(child);
    check_failure(sem_trywait(&pair[1]), EAGAIN);
}
