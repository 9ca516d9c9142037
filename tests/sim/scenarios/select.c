/* Select and the poller, with every kind of source. */
#include "../../common/selectables.h"
#include "../sim.h"

static const struct selectable *kind;
static const struct blocker *blocker;
static void *object;
static lull_event idle;
static lull_source sources[2];
static int message;

static void make_sources(bool may_be_timed)
{
    unsigned count = 0;
    while (selectables[count].name != NULL)
        count++;
    kind = &selectables[sim_choose(count - !may_be_timed)];
    blocker = blocker_of(kind);
    blocker_allocator = &sim_allocator;
    object = sim_alloc(blocker->size);
    blocker_prepare(blocker, object);
    sources[0] = lull_event_source(&idle);
    sources[1] = kind->source(object);
}

static void release(void *unused)
{
    (void)unused;
    message = 1;
    blocker->release(object);
}

static void take_and_free(void)
{
    SIM_CHECK(message == 1 && blocker->wait(object, 0) == 0);
    blocker_destroy(blocker, object);
    sim_free(object);
}

static void select_and_free(void *unused)
{
    (void)unused;
    size_t which = 0;
    SIM_CHECK(lull_select(sources, 2, &which) == 0 && which == 1);
    take_and_free();
}

SIM_SCENARIO(select, sees_every_kind_and_may_free_the_object, 2)
{
    make_sources(true);
    sim_spawn(select_and_free, NULL);
    if (sim_choose(2) == 1)
        sim_settle();
    release(NULL);
}

static void select_only(void *unused)
{
    (void)unused;
    SIM_CHECK(lull_select(sources, 2, NULL) == 0);
}

static void wait_plainly(void *unused)
{
    (void)unused;
    SIM_CHECK(blocker->wait(object, LULL_FOREVER) == 0);
}

/* The waiter may take the first release before the select sees it. */
SIM_SCENARIO(select, takes_no_wake_up_from_a_waiter_and_misses_none_after_it, 1)
{
    make_sources(true);
    bool selects_first = sim_choose(2);
    unsigned first = sim_spawn(selects_first ? select_only : wait_plainly, NULL);
    sim_settle();
    unsigned second = sim_spawn(selects_first ? wait_plainly : select_only, NULL);
    sim_settle();
    blocker->release(object);
    sim_join(selects_first ? second : first);
    if (kind->is_used_up)
        blocker->release(object);
}

static void set_idle(void *unused)
{
    (void)unused;
    lull_event_set(&idle);
}

SIM_SCENARIO(select, two_wakers_may_ring_at_once, 2)
{
    static lull_counter counter;
    sources[0] = lull_event_source(&idle);
    sources[1] = lull_counter_source(&counter, 0);
    sim_spawn(select_only, NULL);
    sim_settle();
    sim_spawn(set_idle, NULL);
    lull_counter_set(&counter, 1);
}

static lull_channel channel;

static void select_channel(void *unused)
{
    (void)unused;
    lull_source source = lull_channel_pop_source(&channel);
    SIM_CHECK(lull_select(&source, 1, NULL) == 0);
}

SIM_SCENARIO(select, a_channel_may_go_all_the_way_round_under_it, 2)
{
    SIM_CHECK(lull_channel_init_with(&channel, 1, 1, &sim_allocator) == 0);
    sim_spawn(select_channel, NULL);
    SIM_CHECK(lull_channel_push(&channel, "") == 0 && lull_channel_pop(&channel, &(char){0}) == 0);
    SIM_CHECK(lull_channel_push(&channel, "") == 0);
}

static lull_delay_queue timers;

static void select_timer(void *latest)
{
    lull_source source = lull_delay_queue_pop_source(&timers);
    SIM_CHECK(lull_select(&source, 1, NULL) == 0);
    SIM_CHECK(lull_delay_queue_pop_try(&timers, &(char){0}) == 0 && lull_now() < *(lull_time *)latest);
}

SIM_SCENARIO(select, wakes_for_a_timer_that_is_sooner_than_it_knew, 2)
{
    static lull_time latest;
    latest = lull_after(100 * LULL_SECOND);
    SIM_CHECK(lull_delay_queue_init_with(&timers, 1, &sim_allocator) == 0);
    SIM_CHECK(lull_delay_queue_push(&timers, "", LULL_FOREVER, NULL) == 0);
    sim_spawn(select_timer, &latest);
    SIM_CHECK(lull_delay_queue_push(&timers, "", lull_after(LULL_SECOND), NULL) == 0);
}

SIM_SCENARIO(select, sleeps_on_when_a_timer_is_put_off, SIM_CALM)
{
    static lull_time latest = LULL_FOREVER;
    lull_delay_handle timer = 0;
    SIM_CHECK(lull_delay_queue_init_with(&timers, 1, &sim_allocator) == 0);
    SIM_CHECK(lull_delay_queue_push(&timers, "", lull_after(LULL_SECOND), &timer) == 0);
    sim_spawn(select_timer, &latest);
    sim_settle();
    SIM_CHECK(lull_delay_queue_rearm(&timers, timer, lull_after(2 * LULL_SECOND)) == 0);
}

static void pop_timer(void *unused)
{
    (void)unused;
    (void)lull_delay_queue_pop(&timers, &(char){0});
}

SIM_SCENARIO(select, a_timer_wakes_one_of_the_consumers, SIM_CALM)
{
    SIM_CHECK(lull_delay_queue_init_with(&timers, 1, &sim_allocator) == 0);
    SIM_CHECK(lull_delay_queue_push(&timers, "", lull_after(LULL_SECOND), NULL) == 0);
    for (int i = 0; i < 3; i++)
        sim_spawn(pop_timer, NULL);
    sim_settle();
    unsigned sleeps = sim_counts().futex_waits;
    sim_advance(LULL_SECOND);
    sim_settle();
    SIM_CHECK(sim_counts().futex_waits == sleeps);
    lull_delay_queue_close(&timers);
}

static lull_poller poller;

static size_t next_from_loop(void)
{
    size_t which = 0;
    do
        sim_poll(lull_poller_fd(&poller));
    while (lull_poller_next(&poller, &which) != 0);
    return which;
}

SIM_SCENARIO(select, a_poller_sees_every_kind_and_may_be_destroyed_under_the_waker, 2)
{
    make_sources(false);
    bool is_early = sim_choose(2);
    if (is_early)
        sim_spawn(release, NULL);
    SIM_CHECK(lull_poller_init_with(&poller, sources, 2, &sim_allocator) == 0);
    if (!is_early)
        sim_spawn(release, NULL);
    SIM_CHECK(next_from_loop() == 1);
    lull_poller_destroy(&poller);
    take_and_free();
}

static lull_semaphore semaphores[2];

static void release_twice(void *semaphore)
{
    for (int i = 0; i < 2; i++)
        SIM_CHECK(lull_semaphore_release(semaphore) == 0);
}

static void poll_semaphores(void)
{
    for (int i = 0; i < 2; i++)
        sources[i] = lull_semaphore_source(&semaphores[i]);
    SIM_CHECK(lull_poller_init_with(&poller, sources, 2, &sim_allocator) == 0);
}

SIM_SCENARIO(select, a_poller_misses_nothing_as_it_goes_idle, 2)
{
    poll_semaphores();
    sim_spawn(release_twice, &semaphores[0]);
    sim_spawn(release_twice, &semaphores[1]);
    for (int taken = 0; taken < 4;) {
        sim_poll(lull_poller_fd(&poller));
        for (size_t which; lull_poller_next(&poller, &which) == 0;)
            taken += lull_semaphore_acquire_try(&semaphores[which]) == 0;
    }
}

static void release_steal_and_release(void *unused)
{
    (void)unused;
    SIM_CHECK(lull_semaphore_release(&semaphores[1]) == 0);
    if (lull_semaphore_acquire_try(&semaphores[1]) == 0)
        SIM_CHECK(lull_semaphore_release(&semaphores[1]) == 0);
}

SIM_SCENARIO(select, a_poller_watches_on_after_a_false_alarm, 3)
{
    poll_semaphores();
    SIM_CHECK(lull_semaphore_release(&semaphores[0]) == 0 && lull_semaphore_acquire_try(&semaphores[0]) == 0);
    sim_spawn(release_steal_and_release, NULL);
    SIM_CHECK(next_from_loop() == 1);
}

SIM_SCENARIO(select, producers_make_no_call_while_the_loop_is_busy, SIM_CALM)
{
    poll_semaphores();
    for (size_t turn = 0, which; turn < 10; turn++) {
        release_twice(&semaphores[0]);
        release_twice(&semaphores[1]);
        SIM_CHECK(lull_poller_next(&poller, &which) == 0 && which == turn % 2);
    }
    SIM_CHECK(sim_counts().eventfd_writes == 1 && sim_counts().futex_wakes == 0);
}
