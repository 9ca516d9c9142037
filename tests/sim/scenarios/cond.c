#include "../../../prims/locks/cond_queue.h"
#include "../sim.h"

static lull_mutex mutex;
static lull_cond *cond;
static int waiting; /* threads that have begun a wait */
static int woken;   /* waits that have returned 0 */

static void make_cond(void)
{
    cond = sim_alloc(sizeof *cond);
}

static void wait_until(lull_time deadline)
{
    lull_mutex_lock(&mutex);
    waiting++;
    int result = lull_cond_wait_timed(cond, &mutex, deadline);
    woken += result == 0;
    lull_mutex_unlock(&mutex);
}

static void wait_once(void *unused)
{
    (void)unused;
    wait_until(LULL_FOREVER);
}

static void wait_timed(void *unused)
{
    (void)unused;
    wait_until(sim_deadline());
}

static unsigned spawn_waiter(void (*body)(void *arg))
{
    unsigned thread = sim_spawn(body, NULL);
    sim_settle();
    return thread;
}

/* Locks the mutex once `count` threads have begun to wait: perhaps before they sleep, and perhaps long after.
 */
static void lock_when_waiting(int count)
{
    lull_mutex_lock(&mutex);
    while (waiting < count) {
        lull_mutex_unlock(&mutex);
        sim_settle();
        lull_mutex_lock(&mutex);
    }
}

static void notify_and_unlock(void (*notify)(lull_cond *cond))
{
    bool inside = sim_choose(2) == 0;
    if (inside)
        notify(cond);
    lull_mutex_unlock(&mutex);
    if (!inside)
        notify(cond);
}

SIM_SCENARIO(cond, unlocking_and_waiting_are_one_step, 3)
{
    cond = sim_choose(2) == 0 ? sim_alloc(sizeof *cond) : sim_alloc_colliding(sizeof *cond, &mutex);
    sim_spawn(wait_once, NULL);
    lock_when_waiting(1);
    notify_and_unlock(sim_choose(2) == 0 ? lull_cond_signal : lull_cond_broadcast);
}

SIM_SCENARIO(cond, a_later_waiter_cannot_steal_a_signal, 3)
{
    make_cond();
    sim_spawn(wait_once, NULL);
    lock_when_waiting(1);
    lull_cond_signal(cond);
    SIM_CHECK(lull_cond_wait_timed(cond, &mutex, sim_deadline()) == ETIMEDOUT);
    lull_mutex_unlock(&mutex);
}

SIM_SCENARIO(cond, a_timeout_swallows_no_signal, 2)
{
    make_cond();
    unsigned timed = spawn_waiter(wait_timed);
    spawn_waiter(wait_once);
    lull_mutex_lock(&mutex);
    notify_and_unlock(lull_cond_signal);
    sim_join(timed);
    sim_settle();
    SIM_CHECK(woken == 1);
    lull_cond_signal(cond);
}

SIM_SCENARIO(cond, may_be_freed_right_after_a_broadcast, 2)
{
    make_cond();
    sim_spawn(wait_timed, NULL);
    sim_spawn(wait_once, NULL);
    lock_when_waiting(2);
    notify_and_unlock(lull_cond_broadcast);
    sim_free(cond);
}

SIM_SCENARIO(cond, may_be_freed_while_its_only_waiter_times_out, 3)
{
    make_cond();
    spawn_waiter(wait_timed);
    lull_cond_broadcast(cond);
    sim_free(cond);
}

SIM_SCENARIO(cond, a_broadcast_reaches_a_crowd, 1)
{
    make_cond();
    for (int i = 0; i < 3; i++)
        spawn_waiter(wait_once);
    lull_mutex_lock(&mutex);
    notify_and_unlock(lull_cond_broadcast);
    lull_mutex_lock(&mutex);
    lull_mutex_unlock(&mutex);
}

SIM_SCENARIO(cond, wakes_nobody_into_a_held_mutex, 1)
{
    make_cond();
    for (int i = 0; i < 3; i++)
        spawn_waiter(wait_once);
    lull_mutex_lock(&mutex);
    lull_cond_signal(cond);
    lull_cond_broadcast(cond);
    SIM_CHECK(sim_counts().futex_wakes == 0);
    lull_mutex_unlock(&mutex);
}

static void enter_first(void *unused)
{
    (void)unused;
    lull_mutex_lock(&mutex);
    SIM_CHECK(woken == 0);
    lull_mutex_unlock(&mutex);
}

static void finish_waiting(void *arg)
{
    lull_cond_waiter *waiter = arg;
    lull_mutex_resume(&mutex, lull_park_for_token(&waiter->base.node.parker));
    woken++;
    lull_mutex_unlock(&mutex);
}

/* The waiter is signalled before it sleeps, and so released directly. If it could then queue ahead of the
 * mutex's sleeper, two threads that take turns would starve that sleeper. */
SIM_SCENARIO(cond, a_signalled_waiter_queues_behind_the_mutexs_sleepers, 1)
{
    make_cond();
    lull_mutex_lock(&mutex);
    lull_cond_waiter waiter = {.mutex = &mutex};
    lull_cond_enlist(cond, &waiter);
    spawn_waiter(enter_first);
    lull_cond_signal(cond);
    sim_spawn(finish_waiting, &waiter);
    sim_settle();
    lull_mutex_unlock(&mutex);
    sim_join_all();
}

static void pass_through(void *unused)
{
    (void)unused;
    lull_mutex_lock(&mutex);
    waiting++;
    lull_mutex_unlock(&mutex);
}

/* The mutex is handed to the starving thread alone, though the group behind it is woken together. */
SIM_SCENARIO(cond, a_broadcast_queues_behind_a_starving_thread, 1)
{
    make_cond();
    spawn_waiter(wait_once);
    spawn_waiter(wait_once);
    lull_mutex_lock(&mutex);
    spawn_waiter(pass_through);
    for (unsigned defeats = 1 + sim_choose(2); defeats > 0; defeats--) {
        lull_mutex_unlock(&mutex);
        lull_mutex_lock(&mutex);
        sim_advance(2 * LULL_MILLISECOND);
        sim_settle();
    }
    lull_cond_broadcast(cond);
    lull_mutex_unlock(&mutex);
    sim_join_all();
    SIM_CHECK(waiting == 3 && woken == 2);
}

static void signal_once(void *unused)
{
    (void)unused;
    lull_cond_signal(cond);
}

SIM_SCENARIO(cond, two_signals_at_once_wake_two, 2)
{
    make_cond();
    spawn_waiter(wait_once);
    spawn_waiter(wait_once);
    sim_spawn(signal_once, NULL);
    lull_mutex_lock(&mutex);
    notify_and_unlock(lull_cond_signal);
}

/* A lock made of a flag and single signals: the pattern in which glibc's bug 25847 lost wake-ups. */
static bool taken;

static void pass_a_lock(void *rounds)
{
    for (uintptr_t round = 0; round < (uintptr_t)rounds; round++) {
        lull_mutex_lock(&mutex);
        while (taken)
            (void)lull_cond_wait_timed(cond, &mutex, round % 2 == 1 ? sim_deadline() : LULL_FOREVER);
        taken = true;
        lull_mutex_unlock(&mutex);
        woken++;
        lull_mutex_lock(&mutex);
        taken = false;
        lull_mutex_unlock(&mutex);
        lull_cond_signal(cond);
    }
}

SIM_SCENARIO(cond, three_threads_pass_a_lock, 3)
{
    make_cond();
    sim_spawn(pass_a_lock, (void *)1);
    sim_spawn(pass_a_lock, (void *)1);
    pass_a_lock((void *)1);
}

SIM_SCENARIO(cond, five_threads_pass_a_lock, 0)
{
    make_cond();
    for (int i = 0; i < 5; i++)
        sim_spawn(pass_a_lock, (void *)4);
    sim_join_all();
    SIM_CHECK(woken == 20);
}

static void meet_twice(void *unused)
{
    (void)unused;
    for (int everybody = 6; everybody <= 12; everybody += 6) {
        lull_mutex_lock(&mutex);
        bool last = ++waiting == everybody;
        while (waiting < everybody)
            (void)lull_cond_wait_timed(cond, &mutex, waiting % 3 == 0 ? sim_deadline() : LULL_FOREVER);
        if (last)
            notify_and_unlock(lull_cond_broadcast);
        else
            lull_mutex_unlock(&mutex);
    }
}

SIM_SCENARIO(cond, six_threads_meet, 0)
{
    make_cond();
    for (int i = 0; i < 6; i++)
        sim_spawn(meet_twice, NULL);
}

SIM_SCENARIO(cond, an_unlock_wakes_four_of_a_broadcasts_waiters_together, SIM_CALM)
{
    make_cond();
    for (int i = 0; i < 5; i++)
        spawn_waiter(wait_once);
    lull_mutex_lock(&mutex);
    lull_cond_broadcast(cond);
    lull_mutex_unlock(&mutex);
    SIM_CHECK(sim_counts().futex_wakes == 4);
}

static void broadcast_once(void *unused)
{
    (void)unused;
    lull_cond_broadcast(cond);
}

SIM_SCENARIO(cond, may_be_freed_by_a_thread_that_finds_its_waiters_gone, 1)
{
    make_cond();
    spawn_waiter(wait_once);
    sim_spawn(broadcast_once, NULL);
    sim_give_way();
    if (!lull_impl_cond_has_waiters(cond))
        sim_free(cond);
}
