/* How RCU keeps its backlog in bounds, and who waits for that. A batch here is four callbacks. */
#include "../../../prims/base/callout.h"
#include "rcu_objects.h"

enum { BATCH = LULL_RCU_BATCH, HIGH_WATER = 32 * BATCH, QUOTA = 2 * BATCH };

static lull_rcu_head heads[HIGH_WATER + 8 * BATCH];
static unsigned retired;
static unsigned finished;
static lull_semaphore fuel;

static void finish(lull_rcu_head *head)
{
    (void)head;
    finished++;
}

static void finish_on_fuel(lull_rcu_head *head)
{
    lull_semaphore_acquire(&fuel);
    finish(head);
}

/* Returns how many periods the retires have waited out. */
static unsigned retire(unsigned count, void (*callback)(lull_rcu_head *head))
{
    unsigned before = sim_counts().idle_timeouts;
    for (unsigned i = 0; i < count; i++)
        lull_rcu_domain_retire(domain, &heads[retired++], callback);
    return sim_counts().idle_timeouts - before;
}

static void work(void *unused)
{
    (void)unused;
    SIM_CHECK(lull_rcu_domain_run(domain) == 0);
}

static unsigned lend_a_thread(void)
{
    unsigned thread = sim_spawn(work, NULL);
    sim_settle();
    return thread;
}

/* One callback at a time, whenever the other threads are blocked. */
static void feed_one_quota(void *unused)
{
    (void)unused;
    for (int i = 0; i < QUOTA; i++) {
        sim_settle();
        SIM_CHECK(lull_semaphore_release(&fuel) == 0);
    }
}

static void check_waits_for_one_quota(void)
{
    unsigned feeder = sim_spawn(feed_one_quota, NULL);
    SIM_CHECK(retire(BATCH, finish_on_fuel) == 0 && sim_has_finished(feeder));
}

SIM_SCENARIO(rcu, a_retire_above_the_mark_waits_for_a_quota_or_gives_up_once, SIM_CALM)
{
    set_up(false);
    lend_a_thread();
    SIM_CHECK(retire(HIGH_WATER, finish_on_fuel) == 0);
    sim_settle();
    SIM_CHECK(retire(BATCH, finish_on_fuel) == 1);
    SIM_CHECK(retire(BATCH, finish_on_fuel) == 0);
    SIM_CHECK(lull_semaphore_release_many(&fuel, BATCH) == 0);
    sim_settle();
    check_waits_for_one_quota();
    SIM_CHECK(lull_semaphore_release_many(&fuel, retired) == 0);
    lull_rcu_domain_stop(domain);
}

static void read_until_set(void *event)
{
    lull_rcu_domain_read_lock(domain);
    lull_event_wait(event);
    lull_rcu_domain_read_unlock(domain);
}

/* The reader keeps further callbacks from becoming ready. */
SIM_SCENARIO(rcu, a_retire_above_the_mark_waits_for_a_batch_that_is_running, SIM_CALM)
{
    static lull_event is_over;
    set_up(false);
    lend_a_thread();
    SIM_CHECK(retire(HIGH_WATER, finish_on_fuel) == 0);
    sim_settle();
    sim_spawn(read_until_set, &is_over);
    sim_settle();
    check_waits_for_one_quota();
    lull_event_set(&is_over);
    SIM_CHECK(lull_semaphore_release_many(&fuel, retired) == 0);
    lull_rcu_domain_stop(domain);
}

static int answer_and_do_nothing(void (*task)(void *arg), void *arg, void *answer)
{
    (void)task;
    (void)arg;
    return (int)(intptr_t)answer;
}

SIM_SCENARIO(rcu, a_retire_above_the_mark_waits_for_an_executor_that_has_not_begun, SIM_CALM)
{
    set_up(false);
    lull_rcu_domain_set_executor(domain, &(lull_executor){answer_and_do_nothing, NULL});
    SIM_CHECK(retire(HIGH_WATER, finish) == 0 && retire(BATCH, finish) == 1);
}

static void retire_and_run_none(unsigned count, void (*callback)(lull_rcu_head *head))
{
    lull_rcu_state_of(domain)->has_worker = true;
    (void)retire(count, callback);
    lull_rcu_state_of(domain)->has_worker = false;
}

SIM_SCENARIO(rcu, a_poll_runs_every_slice_that_the_executor_refuses, SIM_CALM)
{
    set_up(false);
    lull_rcu_domain_set_executor(domain, &(lull_executor){answer_and_do_nothing, (void *)EAGAIN});
    retire_and_run_none(5 * BATCH, finish);
    SIM_CHECK(lull_rcu_domain_poll(domain) == 0 && finished == 5 * BATCH);
}

static void deliver_more_on_fuel(lull_rcu_head *head)
{
    finish_on_fuel(head);
    lull_rcu_domain_retire(domain, &make_object()->head, reclaim);
    lull_rcu_domain_synchronize(domain);
}

/* The slice ends, and puts its rest back in front of a later delivery, just as the barrier looks. */
SIM_SCENARIO(rcu, a_barrier_waits_for_the_rest_of_another_threads_slice, 1)
{
    set_up(false);
    retire_and_run_none(1, deliver_more_on_fuel);
    retire_and_run_none(4 * BATCH, finish);
    sim_spawn(synchronize, NULL);
    sim_settle();
    SIM_CHECK(lull_semaphore_release(&fuel) == 0);
    lull_rcu_domain_barrier(domain);
    SIM_CHECK(finished == retired);
}

static void deliver_one_that_blocks(lull_rcu_head *head)
{
    sim_settle(); /* until the barrier waits for this callback */
    (void)retire(1, finish_on_fuel);
    lull_rcu_domain_synchronize(domain);
    sim_settle();
    finish(head);
}

SIM_SCENARIO(rcu, a_barrier_does_not_wait_for_the_lent_threads_next_batch, SIM_CALM)
{
    set_up(false);
    lend_a_thread();
    (void)retire(1, deliver_one_that_blocks);
    lull_rcu_domain_barrier(domain);
    SIM_CHECK(lull_semaphore_release(&fuel) == 0);
    lull_rcu_domain_stop(domain);
}

static void unwind_on_fuel(lull_rcu_head *head)
{
    finish_on_fuel(head);
    (void)lull_callout_personality(1, LULL_CALLOUT_CLEANUP_PHASE);
    sim_exit();
}

SIM_SCENARIO(rcu, a_barrier_hears_of_a_callback_that_unwinds_on_another_thread, SIM_CALM)
{
    set_up(false);
    retire_and_run_none(1, unwind_on_fuel);
    sim_spawn(synchronize, NULL);
    sim_settle();
    sim_spawn(feed_one_quota, NULL);
    lull_rcu_domain_barrier(domain);
}

SIM_SCENARIO(rcu, an_idle_lent_thread_sleeps_and_each_run_needs_its_own_stop, SIM_CALM)
{
    set_up(false);
    for (int run = 0; run < 2; run++) {
        unsigned thread = lend_a_thread();
        unsigned sleeps = sim_counts().futex_waits;
        sim_advance(LULL_SECOND);
        sim_settle();
        SIM_CHECK(sim_counts().futex_waits == sleeps && !sim_has_finished(thread));
        lull_rcu_domain_stop(domain);
        sim_join(thread);
    }
}

static void synchronize_in_vain(void *milliseconds)
{
    lull_time deadline = lull_after((lull_time)(uintptr_t)milliseconds * LULL_MILLISECOND);
    SIM_CHECK(lull_rcu_domain_synchronize_timed(domain, deadline) == ETIMEDOUT);
}

/* The second updater can take over from the first, and give up with the third still behind it. */
SIM_SCENARIO(rcu, a_grace_period_that_timed_out_serves_nobody, SIM_CALM)
{
    set_up(false);
    lull_rcu_domain_read_lock(domain);
    for (uintptr_t milliseconds = 1; milliseconds <= 3; milliseconds++)
        sim_spawn(synchronize_in_vain, (void *)milliseconds);
    sim_join_all();
    lull_rcu_domain_read_unlock(domain);
}
