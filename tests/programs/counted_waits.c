/* Usage: counted_waits alone|relock|spinning|signals. Makes waits whose number is known, for LULL_STATS to
 * count. */
#include <errno.h>
#include <pthread.h>
#include <semaphore.h>
#include <stdlib.h>
#include <string.h>
#include <time.h>
#include <unistd.h>

#define CHECK(condition) ((condition) ? (void)0 : _exit(__LINE__))

enum { SIGNALS = 20 };

static const struct timespec past = {0, 0};
static pthread_mutex_t mutex = PTHREAD_MUTEX_INITIALIZER;
static pthread_rwlock_t rwlock = PTHREAD_RWLOCK_INITIALIZER;
static pthread_cond_t cond = PTHREAD_COND_INITIALIZER;
static pthread_barrier_t barrier;
static sem_t semaphore;

/* Only the second lock of the robust mutex, and the last wait for the semaphore, find their objects taken. */
static void wait_alone(void)
{
    pthread_mutex_t recursive = PTHREAD_RECURSIVE_MUTEX_INITIALIZER_NP;
    pthread_mutexattr_t attributes;
    static pthread_mutex_t robust;
    CHECK(pthread_mutex_timedlock(&mutex, &past) == 0);
    CHECK(pthread_mutex_timedlock(&recursive, &past) == 0 && pthread_mutex_timedlock(&recursive, &past) == 0);
    CHECK(pthread_mutexattr_init(&attributes) == 0 &&
          pthread_mutexattr_setrobust(&attributes, PTHREAD_MUTEX_ROBUST) == 0);
    CHECK(pthread_mutex_init(&robust, &attributes) == 0);
    for (int i = 0; i < 2; i++)
        CHECK(pthread_mutex_timedlock(&robust, &past) == 0 && pthread_mutex_unlock(&robust) == 0);
    CHECK(pthread_mutex_lock(&robust) == 0 && pthread_mutex_timedlock(&robust, &past) == ETIMEDOUT);
    CHECK(sem_init(&semaphore, 0, 2) == 0 && sem_wait(&semaphore) == 0 &&
          sem_timedwait(&semaphore, &past) == 0);
    CHECK(sem_timedwait(&semaphore, &(struct timespec){0, -1}) != 0 && sem_timedwait(&semaphore, &past) != 0);
}

/* While a process has one thread, a mutex is taken with no atomic update. */
static void relock_alone(void)
{
    pthread_mutex_t checking = PTHREAD_ERRORCHECK_MUTEX_INITIALIZER_NP;
    CHECK(pthread_mutex_lock(&checking) == 0);
    CHECK(pthread_mutex_lock(&checking) == EDEADLK);
}

static pthread_mutex_t other_mutex = PTHREAD_MUTEX_INITIALIZER;
static _Atomic int stage;

static void *wait_for_each(void *unused)
{
    stage = 1;
    CHECK(pthread_mutex_lock(&mutex) == 0);
    stage = 2;
    CHECK(pthread_rwlock_rdlock(&rwlock) == 0);
    stage = 3;
    CHECK(sem_wait(&semaphore) == 0);
    stage = 4;
    (void)pthread_barrier_wait(&barrier);
    stage = 5;
    CHECK(pthread_cond_wait(&cond, &mutex) == 0);
    return unused;
}

static long cpu_microseconds_of(pthread_t thread)
{
    clockid_t clock;
    struct timespec time;
    CHECK(pthread_getcpuclockid(thread, &clock) == 0 && clock_gettime(clock, &time) == 0);
    return time.tv_sec * 1000000 + time.tv_nsec / 1000;
}

/* Nothing but a spin uses that much CPU time in one stage. */
static void await_spin(pthread_t thread, int its_stage)
{
    while (stage != its_stage)
        (void)usleep(100);
    for (long start = cpu_microseconds_of(thread); cpu_microseconds_of(thread) < start + 10000;)
        (void)usleep(100);
}

static void release_each_in_mid_spin(void)
{
    pthread_t thread;
    CHECK(pthread_mutex_lock(&mutex) == 0 && pthread_rwlock_wrlock(&rwlock) == 0);
    CHECK(sem_init(&semaphore, 0, 0) == 0 && pthread_barrier_init(&barrier, NULL, 2) == 0);
    CHECK(pthread_create(&thread, NULL, wait_for_each, NULL) == 0);
    await_spin(thread, 1);
    CHECK(pthread_mutex_unlock(&mutex) == 0);
    await_spin(thread, 2);
    CHECK(pthread_rwlock_unlock(&rwlock) == 0);
    await_spin(thread, 3);
    CHECK(sem_post(&semaphore) == 0);
    await_spin(thread, 4);
    (void)pthread_barrier_wait(&barrier);
    await_spin(thread, 5);
    CHECK(pthread_cond_signal(&cond) == 0 && pthread_join(thread, NULL) == 0);
}

static void *await_signal(void *unused)
{
    CHECK(pthread_mutex_lock(&mutex) == 0);
    stage = 1;
    CHECK(pthread_cond_wait(&cond, &mutex) == 0 && pthread_mutex_unlock(&mutex) == 0);
    return unused;
}

/* A wake call that the first unlock did not make would be counted again at the second. */
static void signal_under_the_mutex(void)
{
    for (int i = 0; i < SIGNALS; i++) {
        pthread_t thread;
        stage = 0;
        CHECK(pthread_create(&thread, NULL, await_signal, NULL) == 0);
        do
            (void)usleep(1000);
        while (stage == 0);
        CHECK(pthread_mutex_lock(&mutex) == 0 && pthread_cond_signal(&cond) == 0 &&
              pthread_mutex_unlock(&mutex) == 0);
        for (int unlocks = 0; unlocks < SIGNALS; unlocks++)
            CHECK(pthread_mutex_lock(&other_mutex) == 0 && pthread_mutex_unlock(&other_mutex) == 0);
        CHECK(pthread_join(thread, NULL) == 0);
    }
}

int main(int count, char **arguments)
{
    CHECK(count == 2);
    if (strcmp(arguments[1], "alone") == 0)
        wait_alone();
    else if (strcmp(arguments[1], "relock") == 0)
        relock_alone();
    else if (strcmp(arguments[1], "spinning") == 0)
        release_each_in_mid_spin();
    else
        signal_under_the_mutex();
    return close(STDERR_FILENO); /* as some programs do; the counts must still come */
}
