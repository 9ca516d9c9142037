#include "../../../prims/locks/mutex.h"
#include "../sim.h"

static lull_mutex mutex;
static int entries;

static void enter(void *unused)
{
    (void)unused;
    lull_mutex_lock(&mutex);
    entries++;
    lull_mutex_unlock(&mutex);
}

static void enter_or_give_up(void *unused)
{
    (void)unused;
    if (lull_mutex_lock_timed(&mutex, sim_deadline()) == 0) {
        entries++;
        lull_mutex_unlock(&mutex);
    }
}

static void enter_twice(void *unused)
{
    enter(unused);
    enter(unused);
}

SIM_SCENARIO(mutex, two_threads_enter_twice, 4)
{
    sim_spawn(enter_twice, NULL);
    enter_twice(NULL);
    sim_join_all();
    SIM_CHECK(entries == 4 && !lull_mutex_is_locked(&mutex));
}

SIM_SCENARIO(mutex, three_threads, 3)
{
    sim_spawn(enter, NULL);
    sim_spawn(enter, NULL);
    enter(NULL);
    sim_join_all();
    SIM_CHECK(entries == 3);
}

static void enter_as_checked(void *unused)
{
    (void)unused;
    lull_mutex_lock(&mutex);
    entries++;
    lull_impl_mutex_unlock_and_mark(&mutex);
}

SIM_SCENARIO(mutex, a_marked_mutex_is_free, 2)
{
    sim_spawn(enter_as_checked, NULL);
    sim_spawn(sim_choose(2) == 0 ? enter : enter_as_checked, NULL);
    enter_as_checked(NULL);
    sim_join_all();
    enter_as_checked(NULL);
    SIM_CHECK(entries == 4 && !lull_mutex_is_locked(&mutex) && lull_mutex_lock_try(&mutex) == 0);
    lull_impl_mutex_unlock_and_mark(&mutex);
    SIM_CHECK(lull_mutex_lock_timed(&mutex, 0) == 0);
}

/* The holder barges back in while the first sleeper, which is on duty for the second, wakes or times out. */
SIM_SCENARIO(mutex, a_waiter_on_duty_loses_or_times_out, 2)
{
    lull_mutex_lock(&mutex);
    sim_spawn(sim_choose(2) == 0 ? enter : enter_or_give_up, NULL);
    sim_settle();
    sim_spawn(enter, NULL);
    sim_settle();
    lull_mutex_unlock(&mutex);
    enter(NULL);
}

/* Each time the holder gives the sleeper its chance to lose, and lets two milliseconds pass. */
SIM_SCENARIO(mutex, a_starving_waiter_is_handed_the_lock, 2)
{
    lull_mutex_lock(&mutex);
    sim_spawn(sim_choose(2) == 0 ? enter : enter_or_give_up, NULL);
    sim_settle();
    sim_spawn(enter, NULL);
    for (int unlocks = 0; entries == 0; unlocks++) {
        SIM_CHECK(unlocks < (sim_counts().deviations == 0 ? 3 : 6));
        sim_settle();
        sim_advance(2 * LULL_MILLISECOND);
        lull_mutex_unlock(&mutex);
        lull_mutex_lock(&mutex);
    }
    lull_mutex_unlock(&mutex);
}

SIM_SCENARIO(mutex, one_wake_up_is_in_flight_at_a_time, 1)
{
    lull_mutex_lock(&mutex);
    for (int i = 0; i < 3; i++)
        sim_spawn(enter, NULL);
    sim_settle();
    for (int i = 0; i < 3; i++) {
        lull_mutex_unlock(&mutex);
        lull_mutex_lock(&mutex);
    }
    SIM_CHECK(sim_counts().deviations > 0 || sim_counts().futex_wakes == 1);
    lull_mutex_unlock(&mutex);
}

struct counted {
    lull_mutex mutex;
    int references;
};

static void drop_reference(void *arg)
{
    struct counted *counted = arg;
    lull_mutex_lock(&counted->mutex);
    bool last = --counted->references == 0;
    lull_mutex_unlock(&counted->mutex);
    if (last)
        sim_free(counted);
}

SIM_SCENARIO(mutex, the_last_user_frees_it, 3)
{
    struct counted *counted = sim_alloc(sizeof *counted);
    counted->references = 3;
    sim_spawn(drop_reference, counted);
    sim_spawn(drop_reference, counted);
    drop_reference(counted);
}

static void lock_and_unlock(void *own)
{
    lull_mutex_lock(own);
    lull_mutex_unlock(own);
}

SIM_SCENARIO(mutex, two_mutexes_share_a_queue, 2)
{
    lull_mutex *other = sim_alloc_colliding(sizeof *other, &mutex);
    lull_mutex_lock(&mutex);
    lull_mutex_lock(other);
    unsigned first = sim_spawn(lock_and_unlock, other);
    sim_spawn(enter, NULL);
    sim_settle();
    lull_mutex_unlock(&mutex);
    sim_settle();
    SIM_CHECK(entries == 1 && !sim_has_finished(first));
    lull_mutex_unlock(other);
}

static void enter_in_every_way(void *unused)
{
    enter_or_give_up(unused);
    if (lull_mutex_lock_try(&mutex) == 0) {
        entries++;
        sim_advance(LULL_MILLISECOND);
        lull_mutex_unlock(&mutex);
    }
    enter_twice(unused);
}

SIM_SCENARIO(mutex, six_threads, 0)
{
    for (int i = 0; i < 6; i++)
        sim_spawn(enter_in_every_way, NULL);
    sim_join_all();
    SIM_CHECK(entries >= 12 && !lull_mutex_is_locked(&mutex));
}

SIM_SCENARIO(mutex, a_waiter_is_overtaken_until_it_has_lost_for_a_millisecond, SIM_CALM)
{
    lull_mutex_lock(&mutex);
    sim_spawn(enter, NULL);
    int overtakings = -1;
    do {
        overtakings++;
        sim_settle();
        sim_advance(300 * LULL_MICROSECOND);
        lull_mutex_unlock(&mutex);
    } while (overtakings < 10 && lull_mutex_lock_try(&mutex) == 0);
    SIM_CHECK(overtakings == 5);
}
