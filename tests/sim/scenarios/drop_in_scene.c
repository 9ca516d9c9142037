#include "drop_in.h"

struct scene scene;

static int unlock(void *mutex)
{
    lull_mutex_unlock(mutex);
    return 0;
}

static int refuse(void *mutex)
{
    (void)mutex;
    return EPERM;
}

static int lock(void *mutex)
{
    lull_mutex_lock(mutex);
    return 0;
}

static int try_lock(void *mutex)
{
    SIM_CHECK(!scene.lacks_traits);
    int result = lull_mutex_lock_try(mutex);
    if (result == 0)
        scene.tries++;
    return result;
}

static unsigned traits(void *mutex)
{
    (void)mutex;
    return scene.lacks_traits ? 0 : LULL_IMPL_LOCK_MAY_POLL | LULL_IMPL_LOCK_MAY_PASS;
}

static void sleep_on(void (*block)(void *wait), void (*on_cancel)(void *wait), void *wait)
{
    (void)on_cancel;
    block(wait);
}

/* The request lands before the sleep, or after the wake-up. The scheduler supplies the moments between. */
static void be_cancelled(void (*block)(void *wait), void (*on_cancel)(void *wait), void *wait)
{
    if (sim_choose(2) == 0)
        block(wait);
    on_cancel(wait);
    lull_mutex_unlock(&scene.mutex); /* the handler's part; it aborts unless the mutex is held */
    sim_exit();
}

int wait_on_cond(enum fate fate, lull_deadline deadline)
{
    const lull_impl_foreign_lock calls = {fate == CANNOT_UNLOCK ? refuse : unlock, lock, try_lock, traits,
                                          fate == IS_CANCELLED ? be_cancelled : sleep_on};
    lull_foreign_wait wait = {&calls, &scene.mutex, deadline, NULL};
    if (scene.algorithm == IN_TABLE)
        return lull_impl_cond_wait_foreign(scene.cond, &calls, &scene.mutex, deadline.at);
    return scene.algorithm == SHARED
               ? lull_shared_cond_wait(scene.cond, &wait)
               : lull_private_cond_wait(scene.cond, &wait, (lull_private_wait_hints){scene.naps, NULL});
}

void wait_once(void *arg)
{
    enum fate fate = (enum fate)(uintptr_t)arg;
    lull_deadline deadline = lull_deadline_at(fate == TIMES_OUT ? sim_deadline() : LULL_FOREVER);
    if (fate != CANNOT_UNLOCK) {
        lull_mutex_lock(&scene.mutex);
        scene.waiting++;
    }
    int result = wait_on_cond(fate, deadline);
    SIM_CHECK(fate == CANNOT_UNLOCK ? result == EPERM
                                    : result == 0 || (fate == TIMES_OUT && result == ETIMEDOUT));
    if (result != EPERM) {
        scene.woken += result == 0;
        lull_mutex_unlock(&scene.mutex);
    }
}

unsigned spawn_waiter(enum fate fate)
{
    unsigned thread = sim_spawn(wait_once, (void *)(uintptr_t)fate);
    sim_settle();
    return thread;
}

void make_cond(enum algorithm algorithm)
{
    scene.algorithm = algorithm;
    scene.cond = sim_alloc(sizeof(lull_private_cond));
    if (algorithm == SHARED)
        *(lull_shared_cond *)scene.cond = (lull_shared_cond){(uint64_t)UINT32_MAX << 32, UINT32_MAX, 0};
}

void signal_one(void)
{
    if (scene.algorithm == PRIVATE)
        lull_private_cond_notify(scene.cond, false);
    else if (scene.algorithm == SHARED)
        lull_shared_cond_signal(scene.cond);
    else
        lull_cond_signal(scene.cond);
}

void broadcast_and_free(void)
{
    lull_mutex_lock(&scene.mutex);
    if (scene.algorithm == PRIVATE) {
        lull_private_cond_notify(scene.cond, true);
    } else if (scene.algorithm == SHARED) {
        lull_shared_cond_broadcast(scene.cond);
        lull_shared_cond_destroy(scene.cond);
    } else {
        lull_cond_broadcast(scene.cond);
    }
    sim_free(scene.cond);
    lull_mutex_unlock(&scene.mutex);
}
