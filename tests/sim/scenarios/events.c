/* The three events and run-once. */
#include "../../../prims/base/callout.h"
#include "../../../prims/base/spin.h"
#include "../../../prims/events/auto_event.h"
#include "../../../prims/events/cond_event.h"
#include "../../../prims/events/once.h"
#include "../sim.h"

static uint32_t passed;

static void count_if(int result)
{
    (void)lull_arch_add32(&passed, result == 0, LULL_ORDER_RELAXED);
}

static unsigned spawn_waiter(void (*body)(void *arg), void *arg)
{
    unsigned thread = sim_spawn(body, arg);
    sim_settle();
    return thread;
}

static void wait_manual(void *event)
{
    lull_event_wait(event);
}

static void wait_manual_timed(void *event)
{
    (void)lull_event_wait_timed(event, sim_deadline());
}

SIM_SCENARIO(events, a_pulse_releases_the_blocked_and_allows_a_free, 2)
{
    lull_event *event = sim_alloc(sizeof *event);
    spawn_waiter(wait_manual, event);
    spawn_waiter(wait_manual_timed, event);
    lull_event_set(event);
    lull_event_reset(event);
    sim_free(event);
}

SIM_SCENARIO(events, two_events_share_a_queue, 2)
{
    lull_event *first = sim_alloc(sizeof *first);
    lull_event *second = sim_alloc_colliding(sizeof *second, first);
    sim_spawn(wait_manual, first);
    unsigned other = spawn_waiter(wait_manual, second);
    lull_event_set(first);
    sim_settle();
    SIM_CHECK(!sim_has_finished(other));
    lull_event_set(second);
}

static lull_auto_event automatic;

static void wait_auto(void *timed)
{
    count_if(lull_auto_event_wait_timed(&automatic, timed != NULL ? sim_deadline() : LULL_FOREVER));
}

SIM_SCENARIO(events, two_auto_sets_release_two_sleepers, 2)
{
    spawn_waiter(wait_auto, NULL);
    spawn_waiter(wait_auto, NULL);
    lull_auto_event_set(&automatic);
    lull_auto_event_set(&automatic);
    sim_join_all();
    SIM_CHECK(lull_auto_event_wait_try(&automatic) == EBUSY);
}

/* Two sets are made 100 us into a long spin. */
SIM_SCENARIO(events, a_spinning_waiter_counts_as_blocked_after_a_moment, 0)
{
    SIM_CHECK(lull_spin_set(200 * LULL_MICROSECOND) == 0);
    unsigned waiter = sim_spawn(wait_auto, NULL);
    for (int i = 0; i < 400 && sim_counts().pauses < 100; i++)
        sim_yield();
    bool has_spun = sim_counts().pauses >= 100;
    lull_auto_event_set(&automatic);
    lull_auto_event_set(&automatic);
    sim_join(waiter);
    SIM_CHECK(!has_spun || lull_auto_event_wait_try(&automatic) == 0);
}

SIM_SCENARIO(events, a_timeout_swallows_no_auto_set, 3)
{
    unsigned timed = spawn_waiter(wait_auto, &automatic);
    spawn_waiter(wait_auto, NULL);
    lull_auto_event_set(&automatic);
    sim_join(timed);
    sim_settle();
    SIM_CHECK(passed == 1);
    lull_auto_event_set(&automatic);
}

static lull_cond_event condition;
static int message;

static void wait_condition(void *timed)
{
    int result = lull_cond_event_wait_timed(&condition, timed != NULL ? sim_deadline() : LULL_FOREVER);
    SIM_CHECK(result != 0 || message == 1);
    count_if(result);
}

SIM_SCENARIO(events, an_abandoned_wait_absorbs_no_signal, 3)
{
    unsigned timed = spawn_waiter(wait_condition, &condition);
    spawn_waiter(wait_condition, NULL);
    message = 1;
    lull_cond_event_signal(&condition);
    sim_join(timed);
    sim_settle();
    SIM_CHECK(passed == 1);
    lull_cond_event_broadcast(&condition);
}

static lull_once once;

static void initialise(void *unused)
{
    (void)unused;
    sim_yield();
    message++;
}

static void run_once(void *unused)
{
    lull_once_run(&once, initialise, unused);
    SIM_CHECK(message == 1);
}

SIM_SCENARIO(events, once_runs_once_and_publishes, 3)
{
    sim_spawn(run_once, NULL);
    sim_spawn(run_once, NULL);
    if (lull_once_run_timed(&once, initialise, NULL, sim_deadline()) == 0)
        SIM_CHECK(message == 1);
}

static int attempts;

/* The first run ends as a cancellation would end it. */
static void unwind_the_first_time(void *unused)
{
    if (attempts++ > 0) {
        initialise(unused);
        return;
    }
    (void)lull_callout_personality(1, LULL_CALLOUT_CLEANUP_PHASE);
    sim_exit();
}

static void run_once_or_unwind(void *timed)
{
    lull_time deadline = timed != NULL ? sim_deadline() : LULL_FOREVER;
    if (lull_once_run_timed(&once, unwind_the_first_time, NULL, deadline) == 0)
        SIM_CHECK(message == 1);
}

SIM_SCENARIO(events, once_passes_to_a_waiter_when_its_run_unwinds, 2)
{
    sim_spawn(run_once_or_unwind, NULL);
    sim_spawn(run_once_or_unwind, NULL);
    sim_spawn(run_once_or_unwind, &once);
    sim_join_all();
    SIM_CHECK(attempts == 2 && message == 1);
}

static void await_auto_event(void *event)
{
    lull_auto_event_wait(event);
}

SIM_SCENARIO(events, a_newcomer_behind_a_blocked_waiter_is_blocked_at_once, SIM_CALM)
{
    static lull_auto_event gate;
    SIM_CHECK(lull_spin_set(10 * LULL_MICROSECOND) == 0);
    sim_spawn(await_auto_event, &gate);
    sim_settle();
    sim_give_way_after_pauses(1);
    sim_spawn(await_auto_event, &gate);
    sim_settle();
    for (int i = 0; i < 3; i++)
        lull_auto_event_set(&gate);
    sim_join_all();
    SIM_CHECK(lull_auto_event_wait_try(&gate) == 0);
}

static void wait_for_own_once(void *own)
{
    SIM_CHECK(lull_once_run_timed(own, wait_for_own_once, own, lull_after(LULL_SECOND)) == ETIMEDOUT);
}

SIM_SCENARIO(events, a_timed_wait_for_the_callers_own_once_times_out, SIM_CALM)
{
    static lull_once own;
    lull_once_run(&own, wait_for_own_once, &own);
}
