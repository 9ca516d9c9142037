#include "calls.h"

#include <pthread.h>
#include <semaphore.h>
#include <stdbool.h>

_Static_assert(sizeof(pthread_rwlock_t) <= LOCK_BYTES, "it must share a line with its data");

static void init_adaptive(void *mutex)
{
    pthread_mutexattr_t attributes;
    pthread_mutexattr_init(&attributes);
    pthread_mutexattr_settype(&attributes, PTHREAD_MUTEX_ADAPTIVE_NP);
    pthread_mutex_init(mutex, &attributes);
}

static void lock(void *mutex)
{
    pthread_mutex_lock(mutex);
}

static void unlock(void *mutex)
{
    pthread_mutex_unlock(mutex);
}

const struct lock_calls glibc_mutex = {.lock = lock, .unlock = unlock};
const struct lock_calls glibc_adaptive_mutex = {.init = init_adaptive, .lock = lock, .unlock = unlock};

static void init_inheriting(void *mutex)
{
    pthread_mutexattr_t attributes;
    pthread_mutexattr_init(&attributes);
    pthread_mutexattr_setprotocol(&attributes, PTHREAD_PRIO_INHERIT);
    pthread_mutex_init(mutex, &attributes);
}

static void init_robust(void *mutex)
{
    pthread_mutexattr_t attributes;
    pthread_mutexattr_init(&attributes);
    pthread_mutexattr_setpshared(&attributes, PTHREAD_PROCESS_SHARED);
    pthread_mutexattr_setrobust(&attributes, PTHREAD_MUTEX_ROBUST);
    pthread_mutex_init(mutex, &attributes);
}

const struct lock_calls glibc_pi_mutex = {.init = init_inheriting, .lock = lock, .unlock = unlock};
const struct lock_calls glibc_robust_mutex = {.init = init_robust, .lock = lock, .unlock = unlock};

struct guarded_flag {
    pthread_mutex_t mutex;
    pthread_cond_t cond;
    bool is_set;
};

static void signal_cond(void *object)
{
    struct guarded_flag *flag = object;
    pthread_mutex_lock(&flag->mutex);
    flag->is_set = true;
    pthread_mutex_unlock(&flag->mutex);
    pthread_cond_signal(&flag->cond);
}

static void await_cond(void *object)
{
    struct guarded_flag *flag = object;
    pthread_mutex_lock(&flag->mutex);
    while (!flag->is_set)
        pthread_cond_wait(&flag->cond, &flag->mutex);
    flag->is_set = false;
    pthread_mutex_unlock(&flag->mutex);
}

const struct signal_calls glibc_pi_cond = {init_inheriting, signal_cond, await_cond};

static void init_writer_first(void *rwlock)
{
    *(pthread_rwlock_t *)rwlock = (pthread_rwlock_t)PTHREAD_RWLOCK_WRITER_NONRECURSIVE_INITIALIZER_NP;
}

static void write_lock(void *rwlock)
{
    pthread_rwlock_wrlock(rwlock);
}

static void read_lock(void *rwlock)
{
    pthread_rwlock_rdlock(rwlock);
}

static void unlock_either(void *rwlock)
{
    pthread_rwlock_unlock(rwlock);
}

const struct lock_calls glibc_rwlock = {NULL,          write_lock, unlock_either, read_lock,
                                        unlock_either, NULL,       NULL};
const struct lock_calls glibc_writer_first_rwlock = {init_writer_first, write_lock, unlock_either, read_lock,
                                                     unlock_either,     NULL,       NULL};

static void init_semaphore(void *semaphore)
{
    sem_init(semaphore, 0, 0);
}

static void post(void *semaphore)
{
    sem_post(semaphore);
}

static void take(void *semaphore)
{
    sem_wait(semaphore);
}

const struct signal_calls glibc_semaphore = {init_semaphore, post, take};

static void init_barrier(void *barrier, unsigned parties)
{
    pthread_barrier_init(barrier, NULL, parties);
}

static void arrive(void *barrier)
{
    pthread_barrier_wait(barrier);
}

const struct barrier_calls glibc_barrier = {init_barrier, arrive};
