/* The rules that every blocking call obeys. */
#include "../../common/blockers.h"
#include "../sim.h"

static const struct blocker *blocker;
static int message;

static void *make_object(void)
{
    unsigned count = 0;
    while (blockers[count].name != NULL)
        count++;
    SIM_CHECK(count > 0);
    blocker = &blockers[sim_choose(count)];
    blocker_allocator = &sim_allocator;
    void *object = sim_alloc(blocker->size);
    blocker_prepare(blocker, object);
    return object;
}

static void release(void *object)
{
    message = 1;
    blocker->release(object);
}

static void wait_and_free(void *object)
{
    SIM_CHECK(blocker->wait(object, LULL_FOREVER) == 0);
    SIM_CHECK(message == 1);
    blocker_destroy(blocker, object);
    sim_free(object);
}

SIM_SCENARIO(every_wait, publishes_data_and_may_free_the_object, 3)
{
    void *object = make_object();
    sim_spawn(wait_and_free, object);
    release(object);
}

static void wait_timed_then_again(void *object)
{
    lull_time deadline = sim_deadline();
    int result = blocker->wait(object, deadline);
    SIM_CHECK(result == 0 || (result == ETIMEDOUT && lull_now() >= deadline));
    SIM_CHECK(sim_counts().idle_timeouts == 0); /* or the timer has made up for a lost wake-up */
    if (result != 0)
        SIM_CHECK(blocker->wait(object, LULL_FOREVER) == 0);
    SIM_CHECK(message == 1);
    blocker_destroy(blocker, object);
    sim_free(object);
}

SIM_SCENARIO(every_wait, a_timeout_races_the_release, 3)
{
    void *object = make_object();
    sim_spawn(wait_timed_then_again, object);
    if (sim_choose(2) == 1)
        sim_settle();
    release(object);
}

static void wait_in_vain(void *object)
{
    lull_time deadline = sim_deadline();
    SIM_CHECK(blocker->wait(object, deadline) == ETIMEDOUT);
    SIM_CHECK(lull_now() >= deadline && lull_now() < deadline + LULL_MILLISECOND);
}

SIM_SCENARIO(every_wait, keeps_its_deadline_when_the_date_changes, 2)
{
    void *object = make_object();
    unsigned waiter = sim_spawn(wait_in_vain, object);
    sim_settle();
    sim_set_wall_clock_forward(sim_choose(2) == 0 ? LULL_SECOND : -LULL_SECOND);
    sim_join(waiter);
    blocker->release(object);
    blocker_destroy(blocker, object);
}

static lull_cancel_token *token;

static void wait_until_cancelled(void *object)
{
    lull_cancel_token child;
    SIM_CHECK(lull_cancel_token_init(&child, token, LULL_FOREVER) == 0);
    SIM_CHECK(blocker->wait(object, lull_until(&child)) == ECANCELED && message == 1);
    sim_free(token);
}

SIM_SCENARIO(every_wait, a_cancellation_ends_it_and_the_token_may_be_freed, 2)
{
    void *object = make_object();
    token = sim_alloc(sizeof *token);
    unsigned waiter = sim_spawn(wait_until_cancelled, object);
    if (sim_choose(2) == 1)
        sim_settle();
    message = 1;
    lull_cancel_token_cancel(token);
    sim_join(waiter);
    blocker->release(object);
    wait_and_free(object);
}

static void wait_cancellably_then_again(void *object)
{
    int result = blocker->wait(object, lull_until(token));
    SIM_CHECK(result == 0 || (result == ECANCELED && blocker->wait(object, LULL_FOREVER) == 0));
    SIM_CHECK(message == 1);
    blocker_destroy(blocker, object);
    sim_free(object);
}

static void cancel(void *unused)
{
    (void)unused;
    lull_cancel_token_cancel(token);
}

SIM_SCENARIO(every_wait, a_cancellation_races_the_release, 1)
{
    void *object = make_object();
    token = sim_alloc(sizeof *token);
    sim_spawn(wait_cancellably_then_again, object);
    sim_settle();
    sim_spawn(cancel, NULL);
    release(object);
}
