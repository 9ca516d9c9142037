/* lull's select, tokens and locks with owners, behind the same calls as its peers. */
#include "calls.h"

#include <lull.h>

/* Each semaphore has a cache line, and the posts go round them. */
enum { CHOICES = 8, STRIDE = OBJECT_BYTES / CHOICES / sizeof(lull_semaphore) };

static void release_next(void *object)
{
    static _Thread_local size_t posts;
    (void)lull_semaphore_release((lull_semaphore *)object + posts++ % CHOICES * STRIDE);
}

static void acquire_any(void *object)
{
    lull_semaphore *semaphores = object;
    lull_source sources[CHOICES];
    for (size_t i = 0; i < CHOICES; i++)
        sources[i] = lull_semaphore_source(&semaphores[i * STRIDE]);
    size_t which = 0;
    while (lull_select(sources, CHOICES, &which) != 0 ||
           lull_semaphore_acquire_try(&semaphores[which * STRIDE]) != 0)
        continue;
}

const struct signal_calls own_select = {NULL, release_next, acquire_any};

static void release(void *semaphore)
{
    (void)lull_semaphore_release(semaphore);
}

static void acquire_with_token(void *semaphore)
{
    static lull_cancel_token never_cancelled;
    (void)lull_semaphore_acquire_timed(semaphore, lull_until(&never_cancelled));
}

const struct signal_calls own_cancellable_semaphore = {NULL, release, acquire_with_token};

static void cancel(void *token)
{
    lull_cancel_token_cancel(token);
}

/* Only for round trips, in which no second post comes before the answer. */
static void await_cancellation(void *token)
{
    static _Thread_local lull_semaphore empty;
    (void)lull_semaphore_acquire_timed(&empty, lull_until(token));
    (void)lull_cancel_token_init(token, NULL, LULL_FOREVER);
}

const struct signal_calls own_cancellation = {NULL, cancel, await_cancellation};

static void lock_pi(void *mutex)
{
    lull_pi_mutex_lock(mutex);
}

static void unlock_pi(void *mutex)
{
    lull_pi_mutex_unlock(mutex);
}

const struct lock_calls own_pi_mutex = {.lock = lock_pi, .unlock = unlock_pi};

struct guarded_flag {
    lull_pi_mutex mutex;
    lull_pi_cond cond;
    bool is_set;
};

static void signal_pi_cond(void *object)
{
    struct guarded_flag *flag = object;
    lull_pi_mutex_lock(&flag->mutex);
    flag->is_set = true;
    lull_pi_mutex_unlock(&flag->mutex);
    lull_pi_cond_signal(&flag->cond);
}

static void await_pi_cond(void *object)
{
    struct guarded_flag *flag = object;
    lull_pi_mutex_lock(&flag->mutex);
    while (!flag->is_set)
        lull_pi_cond_wait(&flag->cond, &flag->mutex);
    flag->is_set = false;
    lull_pi_mutex_unlock(&flag->mutex);
}

const struct signal_calls own_pi_cond = {NULL, signal_pi_cond, await_pi_cond};

static void init_ipc(void *mutex)
{
    (void)lull_ipc_mutex_init(mutex);
}

static void lock_ipc(void *mutex)
{
    (void)lull_ipc_mutex_lock(mutex);
}

static void unlock_ipc(void *mutex)
{
    (void)lull_ipc_mutex_unlock(mutex);
}

const struct lock_calls own_ipc_mutex = {.init = init_ipc, .lock = lock_ipc, .unlock = unlock_ipc};
