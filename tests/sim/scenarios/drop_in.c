/* The drop-in's two algorithms, private and process-shared, with a lull_mutex standing in for the pthread
 * mutex. */
#include "../../../prims/locks/cond_queue.h"
#include "../../../prims/posix/shared_cond.h"
#include "../sim.h"

enum fate { SLEEPS, TIMES_OUT, IS_CANCELLED, CANNOT_UNLOCK };

/* A waiter's view of the one mutex. */
struct waiter {
    enum fate fate;
};

static lull_mutex mutex;
static bool shared;
static void *cond;
static int waiting;
static int woken;

static int unlock(void *waiter)
{
    if (((struct waiter *)waiter)->fate == CANNOT_UNLOCK)
        return EPERM;
    lull_mutex_unlock(&mutex);
    return 0;
}

static int lock(void *waiter)
{
    (void)waiter;
    lull_mutex_lock(&mutex);
    return 0;
}

static int try_lock(void *waiter)
{
    (void)waiter;
    return lull_mutex_lock_try(&mutex);
}

static unsigned traits(void *waiter)
{
    (void)waiter;
    return LULL_IMPL_LOCK_MAY_POLL | LULL_IMPL_LOCK_MAY_PASS;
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
    lull_mutex_unlock(&mutex); /* the handler's part; it aborts unless the mutex is held */
    sim_exit();
}

static void wait_once(void *fate)
{
    struct waiter waiter = {(enum fate)(uintptr_t)fate};
    const lull_impl_foreign_lock calls = {unlock, lock, try_lock, traits,
                                          waiter.fate == IS_CANCELLED ? be_cancelled : sleep_on};
    lull_foreign_wait wait = {
        &calls, &waiter, lull_deadline_at(waiter.fate == TIMES_OUT ? sim_deadline() : LULL_FOREVER), NULL};
    if (waiter.fate != CANNOT_UNLOCK) {
        lull_mutex_lock(&mutex);
        waiting++;
    }
    int result = shared ? lull_shared_cond_wait(cond, &wait) : lull_cond_wait_foreign(cond, &wait);
    SIM_CHECK(waiter.fate == CANNOT_UNLOCK
                  ? result == EPERM
                  : result == 0 || (waiter.fate == TIMES_OUT && result == ETIMEDOUT));
    if (result != EPERM) {
        woken += result == 0;
        lull_mutex_unlock(&mutex);
    }
}

static unsigned spawn_waiter(enum fate fate)
{
    unsigned thread = sim_spawn(wait_once, (void *)(uintptr_t)fate);
    sim_settle();
    return thread;
}

/* The shared one's tickets wrap at once. */
static void make_cond(bool make_shared)
{
    shared = make_shared;
    cond = sim_alloc(sizeof(lull_shared_cond));
    if (shared)
        *(lull_shared_cond *)cond = (lull_shared_cond){(uint64_t)UINT32_MAX << 32, UINT32_MAX, 0};
}

static void signal_one(void)
{
    if (shared)
        lull_shared_cond_signal(cond);
    else
        lull_cond_signal(cond);
}

static void broadcast_and_free(void)
{
    lull_mutex_lock(&mutex);
    if (shared) {
        lull_shared_cond_broadcast(cond);
        lull_shared_cond_destroy(cond);
    } else {
        lull_cond_broadcast(cond);
    }
    sim_free(cond);
    lull_mutex_unlock(&mutex);
}

SIM_SCENARIO(drop_in, a_timeout_or_cancel_swallows_no_signal, 2)
{
    make_cond(sim_choose(2));
    unsigned first = spawn_waiter(sim_choose(2) == 0 ? TIMES_OUT : IS_CANCELLED);
    spawn_waiter(SLEEPS);
    signal_one();
    sim_join(first);
    sim_settle();
    SIM_CHECK(woken == 1);
    signal_one();
}

SIM_SCENARIO(drop_in, a_failed_unlock_swallows_no_signal, 2)
{
    make_cond(sim_choose(2));
    sim_spawn(wait_once, (void *)CANNOT_UNLOCK);
    sim_spawn(wait_once, (void *)SLEEPS);
    sim_yield();
    lull_mutex_lock(&mutex);
    bool has_waiter = waiting > 0;
    lull_mutex_unlock(&mutex);
    if (!has_waiter)
        sim_settle();
    signal_one();
}

SIM_SCENARIO(drop_in, destroy_may_follow_a_broadcast, 2)
{
    make_cond(sim_choose(2));
    spawn_waiter(SLEEPS);
    spawn_waiter(sim_choose(2) == 0 ? TIMES_OUT : IS_CANCELLED);
    broadcast_and_free();
}

SIM_SCENARIO(drop_in, a_relayed_broadcast_reaches_everybody, 0)
{
    make_cond(false);
    bool all_cancelled = sim_choose(2);
    for (int i = 0; i < 6; i++)
        spawn_waiter(all_cancelled && i < 4 ? IS_CANCELLED : (enum fate)sim_choose(IS_CANCELLED));
    broadcast_and_free();
}

SIM_SCENARIO(drop_in, destroying_under_a_blocked_waiter_returns, 1)
{
    make_cond(true);
    spawn_waiter(SLEEPS);
    lull_shared_cond_destroy(cond);
    signal_one();
}

static void wait_on_the_wall_clock(void *unused)
{
    struct waiter waiter = {TIMES_OUT};
    static const lull_impl_foreign_lock calls = {unlock, lock, try_lock, traits, sleep_on};
    lull_deadline deadline = {lull_clock_read(LULL_CLOCK_REALTIME) + 3600 * LULL_SECOND, LULL_CLOCK_REALTIME};
    lull_foreign_wait wait = {&calls, &waiter, deadline, unused};
    lull_mutex_lock(&mutex);
    SIM_CHECK((shared ? lull_shared_cond_wait(cond, &wait) : lull_cond_wait_foreign(cond, &wait)) ==
              ETIMEDOUT);
    SIM_CHECK(lull_clock_read(LULL_CLOCK_REALTIME) >= deadline.at && sim_counts().idle_timeouts == 0);
}

SIM_SCENARIO(drop_in, a_wall_clock_deadline_follows_the_date, 2)
{
    make_cond(sim_choose(2));
    sim_spawn(wait_on_the_wall_clock, NULL);
    sim_settle();
    sim_set_wall_clock_forward(3600 * LULL_SECOND);
}

static int count_tokens(const lull_cond_waiter *waiters, int count, uint32_t token)
{
    int found = 0;
    for (int i = 0; i < count; i++)
        found += waiters[i].base.node.parker.state == token;
    return found;
}

/* All went to sleep on CPU 1, and the relay runs on CPU 0, as one that has been moved would. */
SIM_SCENARIO(drop_in, one_of_two_relays_wakes_the_sleepers_of_another_cpu, SIM_ONCE)
{
    enum { SLEEPERS = 5 };
    static lull_cond crowded;
    static lull_cond_waiter waiters[SLEEPERS];
    for (int i = 0; i < SLEEPERS; i++) {
        waiters[i] = (lull_cond_waiter){.base.node.parker = {LULL_PARKER_ASLEEP, 1}, .may_relay = true};
        lull_cond_enlist(&crowded, &waiters[i]);
    }
    lull_cond_broadcast(&crowded);
    SIM_CHECK(count_tokens(waiters, SLEEPERS, LULL_TOKEN_RELAY) == 2);
    lull_cond_relay(&crowded);
    SIM_CHECK(count_tokens(waiters, SLEEPERS, LULL_TOKEN_WOKEN) == SLEEPERS - 2);
}
