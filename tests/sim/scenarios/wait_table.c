/* Objects that share a slot of the wait table, a bit of its filter, or a set of crowds. */
#include "../../../prims/park/crowd_pool.h"
#include "../../common/colliding.h"
#include "../sim.h"

#include <lull.h>

static void *neighbours[3];
static void *twins[2];
static void *rivals[LULL_CROWD_WAYS + 2];
static void *events[LULL_CROWD_WAYS + 1];

__attribute__((constructor)) static void find_objects(void)
{
    find_colliding(SAME_SLOT, neighbours, 3);
    find_colliding(SAME_FILTER_BIT, twins, 2);
    find_colliding(SAME_BARRIER_CROWDS, rivals, LULL_CROWD_WAYS + 2);
    find_colliding(SAME_CROWDS, events, LULL_CROWD_WAYS + 1);
}

static void acquire(void *semaphore)
{
    lull_semaphore_acquire(semaphore);
}

static void acquire_in_vain(void *semaphore)
{
    SIM_CHECK(lull_semaphore_acquire_timed(semaphore, sim_deadline()) == ETIMEDOUT);
}

SIM_SCENARIO(wait_table, three_objects_keep_their_own_waiters, 1)
{
    unsigned first = sim_spawn(acquire, neighbours[0]);
    unsigned second = sim_spawn(acquire, neighbours[1]);
    sim_settle();
    sim_spawn(acquire_in_vain, neighbours[2]);
    SIM_CHECK(lull_semaphore_release(neighbours[1]) == 0);
    sim_join(second);
    SIM_CHECK(!sim_has_finished(first) && lull_semaphore_release(neighbours[0]) == 0);
}

static void await_one(void *counter)
{
    lull_counter_wait_until_exceeds(counter, 0);
}

static void update_for_nobody(void *counter)
{
    lull_counter_set(counter, 0);
}

/* An update has found the second unwatched, and then it gains a watcher. */
SIM_SCENARIO(wait_table, a_filter_bit_serves_two_objects, 2)
{
    sim_spawn(await_one, twins[0]);
    sim_settle();
    update_for_nobody(twins[1]);
    unsigned second = sim_spawn(await_one, twins[1]);
    lull_counter_set(twins[1], 1);
    sim_join(second);
    lull_counter_set(twins[0], 1);
}

static void await_one_in_vain(void *counter)
{
    SIM_CHECK(lull_counter_wait_until_exceeds_timed(counter, 0, lull_after(LULL_SECOND)) == ETIMEDOUT);
}

/* The same, with the watcher asleep before the updater comes. A third object's watcher has cleared its own
 * bit since, so the filter brings no news of the second. */
SIM_SCENARIO(wait_table, an_updater_does_not_go_on_believing_its_object_unwatched, 1)
{
    sim_spawn(await_one, twins[0]);
    sim_settle();
    update_for_nobody(twins[1]);
    unsigned second = sim_spawn(await_one, twins[1]);
    sim_spawn(await_one_in_vain, sim_alloc_colliding(sizeof(lull_counter), twins[1]));
    sim_give_way();
    sim_advance(LULL_SECOND);
    sim_give_way();
    lull_counter_set(twins[1], 1);
    sim_join(second);
    lull_counter_set(twins[0], 1);
}

static bool differs(uint64_t value, void *from)
{
    return value != (uintptr_t)from;
}

static lull_atomic_monitor value;

static void await_other_than(void *from)
{
    (void)lull_atomic_monitor_wait_until(&value, differs, from);
}

/* The two sleepers saw different values, because an updater has stalled before its wake call. */
SIM_SCENARIO(wait_table, a_watcher_that_stays_does_not_hide_one_that_saw_another_value, 1)
{
    sim_spawn(await_other_than, (void *)0);
    sim_settle();
    lull_arch_store64(&value.impl_value, 1, LULL_ORDER_SEQ_CST);
    unsigned second = sim_spawn(await_other_than, (void *)1);
    sim_settle();
    lull_atomic_monitor_store(&value, 0);
    sim_join(second);
    lull_atomic_monitor_store(&value, 1);
}

static const void *crowd_of(size_t rival)
{
    return (char *)rivals[rival] + 1;
}

static void leave_crowds_free(size_t count)
{
    for (size_t i = count; i < LULL_CROWD_WAYS; i++)
        SIM_CHECK(occupy_crowd(crowd_of(i + 2)));
}

static int marks[2][2];

static void meet(unsigned barrier, unsigned party, bool is_timed)
{
    marks[barrier][party] = 1;
    if (!is_timed || lull_barrier_arrive_timed(rivals[barrier], NULL, sim_deadline()) != 0)
        (void)lull_barrier_arrive(rivals[barrier]);
    SIM_CHECK(marks[barrier][!party] == 1);
}

static void meet_at(void *barrier)
{
    meet((unsigned)(uintptr_t)barrier, 1, false);
}

/* One takes the other's record as soon as it is empty, or else meets in the queue. */
SIM_SCENARIO(wait_table, two_barriers_compete_for_one_crowd, 2)
{
    leave_crowds_free(1);
    for (uintptr_t barrier = 0; barrier < 2; barrier++) {
        SIM_CHECK(lull_barrier_init(rivals[barrier], 2) == 0);
        sim_spawn(meet_at, (void *)barrier);
    }
    meet(0, 0, false);
    meet(1, 0, false);
    sim_join_all();
    for (size_t i = 1; i < LULL_CROWD_WAYS; i++) /* the others' waiters are still there */
        SIM_CHECK(lull_crowd_arrive(crowd_of(i + 2), 1, false, &(lull_crowd_place){0}) == LULL_CROWD_LAST);
}

SIM_SCENARIO(wait_table, a_barrier_with_no_crowd_takes_back_a_timeout, 2)
{
    leave_crowds_free(0);
    SIM_CHECK(lull_barrier_init(rivals[0], 2) == 0 && lull_barrier_arrive_try(rivals[0]) == EBUSY);
    sim_spawn(meet_at, (void *)0);
    meet(0, 0, true);
}

static void arrive(void *barrier)
{
    (void)lull_barrier_arrive(barrier);
}

SIM_SCENARIO(wait_table, a_timeout_leaves_the_others_counted_in_the_queue, 1)
{
    leave_crowds_free(0);
    SIM_CHECK(lull_barrier_init(rivals[0], 3) == 0);
    sim_spawn(arrive, rivals[0]);
    sim_settle();
    SIM_CHECK(lull_barrier_arrive_timed(rivals[0], NULL, sim_deadline()) == ETIMEDOUT);
    SIM_CHECK(lull_barrier_arrive_try(rivals[0]) == EBUSY);
    sim_spawn(arrive, rivals[0]);
    arrive(rivals[0]);
}

/* The first round's last arrival has not rung yet when the second round begins, and rings only after it has
 * ended. */
SIM_SCENARIO(wait_table, a_late_bell_neither_releases_nor_undoes_the_next_round, 2)
{
    SIM_CHECK(lull_barrier_init(rivals[0], 3) == 0 && occupy_crowd(crowd_of(0)) && occupy_crowd(crowd_of(0)));
    lull_crowd_place late;
    SIM_CHECK(lull_crowd_arrive(crowd_of(0), 2, true, &late) == LULL_CROWD_LAST);
    unsigned first = sim_spawn(arrive, rivals[0]);
    sim_spawn(arrive, rivals[0]);
    sim_settle();
    SIM_CHECK(!sim_has_finished(first));
    arrive(rivals[0]);
    lull_crowd_release(late);
}

static void await_event(void *event)
{
    lull_event_wait(event);
}

SIM_SCENARIO(wait_table, an_event_has_waiters_in_its_queue_and_perhaps_a_crowd, 1)
{
    for (size_t i = sim_choose(2); i < LULL_CROWD_WAYS; i++)
        SIM_CHECK(occupy_crowd(events[i + 1]));
    for (int i = 0; i < 3; i++)
        sim_spawn(await_event, events[0]);
    sim_settle();
    lull_event_set(events[0]);
}

static void set_event(void *event)
{
    lull_event_set(event);
}

/* The set may still be on its way to the event's crowd. */
SIM_SCENARIO(wait_table, a_barrier_at_a_set_events_address_has_a_crowd_of_its_own, 1)
{
    for (int i = 0; i < 2; i++)
        sim_spawn(await_event, events[0]);
    sim_settle();
    sim_spawn(set_event, events[0]);
    sim_yield();
    if (lull_event_is_set(events[0]))
        SIM_CHECK(lull_barrier_init(events[0], 2) == 0 && lull_barrier_arrive_try(events[0]) == EBUSY);
}

/* A bell that fell ever further behind would at last pass for one that is ahead. */
SIM_SCENARIO(wait_table, a_crowds_bell_keeps_up_as_it_changes_hands, SIM_CALM)
{
    lull_crowd_place place;
    SIM_CHECK(occupy_crowd(events[0]) && lull_crowd_arrive(events[0], 1, false, &place) == LULL_CROWD_LAST);
    SIM_CHECK(place.round > 0 && *place.crowd.bell == 2 * place.round);
}
