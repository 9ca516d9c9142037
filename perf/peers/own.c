/* lull, behind the same calls as its peers. */
#include "calls.h"

#include <lull.h>

static void lock(void *mutex)
{
    lull_mutex_lock(mutex);
}

static void unlock(void *mutex)
{
    lull_mutex_unlock(mutex);
}

const struct lock_calls own_mutex = {.lock = lock, .unlock = unlock};

static void write_lock(void *rwlock)
{
    lull_rwlock_write_lock(rwlock);
}

static void write_unlock(void *rwlock)
{
    lull_rwlock_write_unlock(rwlock);
}

static void read_lock(void *rwlock)
{
    lull_rwlock_read_lock(rwlock);
}

static void read_unlock(void *rwlock)
{
    lull_rwlock_read_unlock(rwlock);
}

const struct lock_calls own_rwlock = {NULL, write_lock, write_unlock, read_lock, read_unlock, NULL, NULL};

static void write_lock_mostly(void *lock)
{
    lull_read_mostly_write_lock(lock);
}

static void write_unlock_mostly(void *lock)
{
    lull_read_mostly_write_unlock(lock);
}

static void read_lock_mostly(void *lock)
{
    lull_read_mostly_read_lock(lock);
}

static void read_unlock_mostly(void *lock)
{
    lull_read_mostly_read_unlock(lock);
}

const struct lock_calls own_read_mostly = {
    NULL, write_lock_mostly, write_unlock_mostly, read_lock_mostly, read_unlock_mostly, NULL, NULL};

static void set_flag(void *flag)
{
    lull_flag2_set(flag, true);
}

/* The caller looks for work after this, so the clearing must not come later than that look. */
static void await_and_clear_flag(void *flag)
{
    lull_flag2_wait_until(flag, true);
    lull_flag2_set(flag, false);
#ifndef __x86_64__ /* where the set is a full fence */
    __atomic_thread_fence(__ATOMIC_SEQ_CST);
#endif
}

const struct signal_calls own_flag2 = {NULL, set_flag, await_and_clear_flag};

static void release(void *semaphore)
{
    (void)lull_semaphore_release(semaphore);
}

static void acquire(void *semaphore)
{
    lull_semaphore_acquire(semaphore);
}

const struct signal_calls own_semaphore = {NULL, release, acquire};

static void set_event(void *event)
{
    lull_auto_event_set(event);
}

static void await_event(void *event)
{
    lull_auto_event_wait(event);
}

const struct signal_calls own_auto_event = {NULL, set_event, await_event};

struct guarded_flag {
    lull_mutex mutex;
    lull_cond cond;
    bool is_set;
};

static void signal_cond(void *object)
{
    struct guarded_flag *flag = object;
    lull_mutex_lock(&flag->mutex);
    flag->is_set = true;
    lull_cond_signal(&flag->cond);
    lull_mutex_unlock(&flag->mutex);
}

static void await_cond(void *object)
{
    struct guarded_flag *flag = object;
    lull_mutex_lock(&flag->mutex);
    while (!flag->is_set)
        lull_cond_wait(&flag->cond, &flag->mutex);
    flag->is_set = false;
    lull_mutex_unlock(&flag->mutex);
}

const struct signal_calls own_cond = {NULL, signal_cond, await_cond};

static void init_barrier(void *barrier, unsigned parties)
{
    (void)lull_barrier_init(barrier, parties);
}

static void arrive(void *barrier)
{
    (void)lull_barrier_arrive(barrier);
}

const struct barrier_calls own_barrier = {init_barrier, arrive};
