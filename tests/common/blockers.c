#include "blockers.h"

/* Waits with `untimed` when there is no deadline, so that both forms get tested. */
#define EITHER(untimed, timed) (deadline == LULL_FOREVER ? ((untimed), 0) : (timed))

static int flag2_wait(void *flag, lull_time deadline)
{
    return EITHER(lull_flag2_wait_until(flag, true), lull_flag2_wait_until_timed(flag, true, deadline));
}

static void flag2_release(void *flag)
{
    lull_flag2_set(flag, true);
}

static bool is_nonzero(uint64_t value, void *arg)
{
    (void)arg;
    return value != 0;
}

static int atomic_monitor_wait(void *monitor, lull_time deadline)
{
    return EITHER(lull_atomic_monitor_wait_until(monitor, is_nonzero, NULL),
                  lull_atomic_monitor_wait_until_timed(monitor, is_nonzero, NULL, NULL, deadline));
}

static void atomic_monitor_release(void *monitor)
{
    (void)lull_atomic_monitor_fetch_add(monitor, 1);
}

static void mutex_prepare(void *mutex)
{
    lull_mutex_lock(mutex);
}

static int mutex_wait(void *mutex, lull_time deadline)
{
    int result = EITHER(lull_mutex_lock(mutex), lull_mutex_lock_timed(mutex, deadline));
    if (result == 0)
        lull_mutex_unlock(mutex);
    return result;
}

static void mutex_release(void *mutex)
{
    lull_mutex_unlock(mutex);
}

struct gate {
    lull_mutex mutex;
    lull_cond cond;
    bool open;
};

static int cond_wait(void *object, lull_time deadline)
{
    struct gate *gate = object;
    int result = 0;
    lull_mutex_lock(&gate->mutex);
    if (!gate->open) /* no loop, so that a spurious return is noticed */
        result = EITHER(lull_cond_wait(&gate->cond, &gate->mutex),
                        lull_cond_wait_timed(&gate->cond, &gate->mutex, deadline));
    lull_mutex_unlock(&gate->mutex);
    return result;
}

static void cond_release(void *object)
{
    struct gate *gate = object;
    lull_mutex_lock(&gate->mutex);
    gate->open = true;
    lull_cond_signal(&gate->cond);
    lull_mutex_unlock(&gate->mutex);
}

const struct blocker blockers[] = {
    {"flag2", sizeof(lull_flag2), NULL, flag2_wait, flag2_release, NULL},
    {"atomic_monitor", sizeof(lull_atomic_monitor), NULL, atomic_monitor_wait, atomic_monitor_release, NULL},
    {"mutex", sizeof(lull_mutex), mutex_prepare, mutex_wait, mutex_release, NULL},
    {"cond", sizeof(struct gate), NULL, cond_wait, cond_release, NULL},
    {NULL, 0, NULL, NULL, NULL, NULL},
};
