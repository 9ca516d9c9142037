/* When threads yield, in virtual time. Even threads run on one CPU and odd ones on the other. */
#include "../../../prims/park/yield.h"
#include "../sim.h"

#include <lull.h>

static int objects[2];

static void wait_for(void *object)
{
    (void)lull_yield_would_help(object, LULL_NO_DEADLINE);
}

/* A new thread on each CPU waits for the object. */
static void let_others_wait_for(void *object)
{
    sim_join(sim_spawn(wait_for, object));
    sim_join(sim_spawn(wait_for, object));
}

static bool would_yield(void)
{
    return lull_yield_would_help(objects, LULL_NO_DEADLINE);
}

SIM_SCENARIO(yield, only_to_another_waiter_for_the_same_object_on_this_cpu, SIM_CALM)
{
    SIM_CHECK(lull_spin_set(LULL_SPIN_ADAPTIVE) == 0);
    SIM_CHECK(!would_yield() && !would_yield());
    sim_join(sim_spawn(wait_for, objects));
    SIM_CHECK(!would_yield());
    let_others_wait_for(&objects[1]);
    SIM_CHECK(!would_yield());
    let_others_wait_for(objects);
    SIM_CHECK(would_yield());
    SIM_CHECK(!lull_yield_would_help(objects, lull_deadline_at(lull_after(LULL_MILLISECOND))));
    SIM_CHECK(lull_spin_set_for_thread(LULL_SPIN_NEVER) == 0 && !would_yield());
    SIM_CHECK(lull_spin_set_for_thread(LULL_SPIN_INHERIT) == 0 && would_yield());
    sim_advance(LULL_SECOND);
    SIM_CHECK(!would_yield());
}

static uint32_t is_over;

/* Shares thread 0's CPU, and waits whenever that lets it. */
static void keep_company(void *turns)
{
    for (lull_semaphore_acquire(turns); !is_over; lull_semaphore_acquire(turns))
        wait_for(objects);
}

static void idle(void *unused)
{
    (void)unused;
}

SIM_SCENARIO(yield, loses_few_time_slices_to_a_busy_thread, SIM_CALM)
{
    static lull_semaphore turns;
    SIM_CHECK(lull_spin_set(LULL_SPIN_ADAPTIVE) == 0);
    sim_spawn(idle, NULL);
    sim_spawn(keep_company, &turns);
    sim_set_yield_length(3 * LULL_MILLISECOND);
    for (int i = 0; i < 100; i++) {
        SIM_CHECK(lull_semaphore_release(&turns) == 0);
        sim_settle();
        if (would_yield())
            lull_yield();
        sim_advance(10 * LULL_MILLISECOND);
    }
    SIM_CHECK(sim_counts().yields >= 2 && sim_counts().yields <= 6);
    is_over = true;
    SIM_CHECK(lull_semaphore_release(&turns) == 0);
}

static unsigned yields_in(int waits, int64_t gap)
{
    unsigned before = sim_counts().yields;
    for (int i = 0; i < waits; i++) {
        sim_advance(gap);
        (void)lull_yield_now_and_then(objects, LULL_NO_DEADLINE);
    }
    return sim_counts().yields - before;
}

SIM_SCENARIO(yield, a_locks_user_takes_turns_only_while_it_is_busy, SIM_CALM)
{
    SIM_CHECK(lull_spin_set(LULL_SPIN_ADAPTIVE) == 0);
    SIM_CHECK(yields_in(1000, 2 * LULL_MICROSECOND) == 0);
    let_others_wait_for(objects);
    SIM_CHECK(yields_in(1000, 2 * LULL_MICROSECOND) == 10);
    SIM_CHECK(yields_in(100, 20 * LULL_MICROSECOND) == 5);
    sim_advance(LULL_MILLISECOND); /* ends the turn that was under way */
    SIM_CHECK(yields_in(50, 500 * LULL_MICROSECOND) == 0);
}

static lull_barrier barrier;

static void meet_twice(void *unused)
{
    (void)unused;
    (void)lull_barrier_arrive(&barrier);
    (void)lull_barrier_arrive(&barrier);
}

/* Threads 1 and 3 share a CPU. The settling would never end if a waiter yielded for ever. */
SIM_SCENARIO(yield, a_barriers_party_yields_a_few_times_and_then_sleeps, 1)
{
    SIM_CHECK(lull_spin_set(LULL_SPIN_ADAPTIVE) == 0 && lull_barrier_init(&barrier, 4) == 0);
    for (int i = 0; i < 3; i++) {
        sim_spawn(meet_twice, NULL);
        sim_settle();
    }
    SIM_CHECK(sim_counts().yields > 0 || sim_counts().deviations > 0);
    meet_twice(NULL);
}

SIM_SCENARIO(yield, a_barriers_party_with_a_cpu_to_itself_does_not_yield, SIM_CALM)
{
    SIM_CHECK(lull_barrier_init(&barrier, 2) == 0);
    sim_spawn(meet_twice, NULL);
    meet_twice(NULL);
    SIM_CHECK(sim_counts().yields == 0);
}

SIM_SCENARIO(yield, a_slow_one_bans_the_next, SIM_CALM)
{
    SIM_CHECK(lull_spin_set(LULL_SPIN_ADAPTIVE) == 0 && lull_yield_is_allowed());
    sim_set_yield_length(3 * LULL_MILLISECOND);
    lull_yield();
    SIM_CHECK(!lull_yield_is_allowed());
}

static lull_mutex mutex;
static lull_semaphore semaphore;

static void wait_for_one_of(void *object)
{
    lull_time deadline = lull_after(LULL_SECOND);
    sim_advance(LULL_MILLISECOND); /* ends the turn that was under way */
    (void)yields_in(8, 0);
    (void)yields_in(7, 70 * LULL_MICROSECOND);
    SIM_CHECK((object == &mutex ? lull_mutex_lock_timed(object, deadline)
                                : lull_semaphore_acquire_timed(object, deadline)) == ETIMEDOUT);
}

/* The wait is the last of a turn. */
SIM_SCENARIO(yield, a_mutexs_waiter_takes_turns_and_a_semaphores_does_not, SIM_CALM)
{
    SIM_CHECK(lull_spin_set(LULL_SPIN_ADAPTIVE) == 0);
    void *object = sim_choose(2) == 0 ? (void *)&mutex : &semaphore;
    lull_mutex_lock(&mutex);
    let_others_wait_for(object);
    wait_for(object);
    wait_for_one_of(object);
    SIM_CHECK(sim_counts().yields == (object == &mutex));
}
