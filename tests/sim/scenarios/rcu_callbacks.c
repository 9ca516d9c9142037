/* Who runs RCU's callbacks, and when a domain may be destroyed. */
#include "rcu_objects.h"

/* The leader is as good as preempted. Returns whether the retire that fills the batch waited for it. */
static bool gives_way_at(uint64_t pending)
{
    lull_rcu_state *state = lull_rcu_state_of(domain);
    state->leader = true;
    state->retired_count = pending - 1;
    unsigned before = sim_counts().idle_timeouts;
    replace_and_retire();
    return sim_counts().idle_timeouts > before;
}

SIM_SCENARIO(rcu, a_retire_gives_way_to_the_leader_above_the_mark, SIM_CALM)
{
    set_up(false);
    SIM_CHECK(!gives_way_at(UINT64_C(32) * LULL_RCU_BATCH));
    SIM_CHECK(gives_way_at(UINT64_C(33) * LULL_RCU_BATCH));
    SIM_CHECK(!gives_way_at(UINT64_C(33) * LULL_RCU_BATCH)); /* once for each batch */
}

static void work(void *unused)
{
    (void)unused;
    SIM_CHECK(lull_rcu_domain_run(domain) == 0);
}

static void stop(void *unused)
{
    (void)unused;
    lull_rcu_domain_stop(domain);
}

SIM_SCENARIO(rcu, retires_go_on_reclaiming_when_the_counter_jumps_back, SIM_CALM)
{
    set_up(false);
    sim_advance(LULL_SECOND);
    for (int i = 0; i < LULL_RCU_BATCH - 1; i++) { /* a full batch is reclaimed whatever the time */
        lull_rcu_domain_retire(domain, &make_object()->head, reclaim);
        if (i == 0)
            sim_set_ticks_back(LULL_SECOND);
        sim_advance(LULL_RCU_PERIOD_NS + 1);
    }
    SIM_CHECK(lull_rcu_domain_pending(domain) == 0);
}

SIM_SCENARIO(rcu, a_lent_thread_reclaims_a_lone_object, 2)
{
    set_up(false);
    sim_spawn(work, NULL);
    sim_yield();
    lull_rcu_domain_retire(domain, &current->head, reclaim_and_say);
    (void)lull_futex_wait(&done, 0, LULL_NO_DEADLINE, LULL_FUTEX_PRIVATE);
    stop(NULL);
}

SIM_SCENARIO(rcu, a_barrier_outlives_the_lent_thread, 1)
{
    set_up(false);
    sim_spawn(work, NULL);
    sim_settle();
    replace_and_retire();
    sim_spawn(stop, NULL);
    lull_rcu_domain_barrier(domain);
    SIM_CHECK(lull_arch_load32(&reclaimed, LULL_ORDER_RELAXED) == 1);
}

SIM_SCENARIO(rcu, destroy_waits_for_the_executor, 3)
{
    set_up(false);
    lull_rcu_domain_set_executor(domain, &(lull_executor){run_on_new_thread, NULL});
    replace_and_retire();
    lull_rcu_domain_destroy(domain);
    sim_free(domain);
    SIM_CHECK(lull_arch_load32(&reclaimed, LULL_ORDER_RELAXED) == 1);
}

static void reclaim_and_retire_another(lull_rcu_head *head)
{
    lull_rcu_domain_retire(domain, &make_object()->head, reclaim);
    reclaim(head);
}

SIM_SCENARIO(rcu, destroy_waits_for_what_a_callback_retires, 2)
{
    set_up(false);
    lull_rcu_domain_set_executor(domain, &(lull_executor){run_on_new_thread, NULL});
    lull_rcu_domain_retire(domain, &current->head, reclaim_and_retire_another);
    poll_once(NULL);
    lull_rcu_domain_destroy(domain);
    sim_free(domain);
    SIM_CHECK(lull_arch_load32(&reclaimed, LULL_ORDER_RELAXED) == 2);
}

static void destroy_and_free(void *unused)
{
    (void)unused;
    lull_rcu_domain_destroy(domain);
    sim_free(domain);
}

SIM_SCENARIO(rcu, destroy_waits_for_an_unlock_that_reclaims, 2)
{
    set_up(sim_choose(2));
    lull_rcu_domain_read_lock(domain);
    replace_and_retire();
    poll_once(NULL);
    sim_spawn(destroy_and_free, NULL);
    if (sim_choose(2) == 0)
        sim_settle();
    lull_rcu_domain_read_unlock(domain);
}

static void read_elsewhere(void *unused)
{
    (void)unused;
    static lull_rcu_domain elsewhere;
    lull_rcu_domain_read_lock(&elsewhere);
    lull_rcu_domain_read_unlock(&elsewhere);
}

SIM_SCENARIO(rcu, destroy_waits_for_an_unlock_whose_slot_moves_on, 2)
{
    set_up(false);
    lull_rcu_domain_read_lock(domain);
    replace_and_retire();
    poll_once(NULL);
    sim_spawn(destroy_and_free, NULL);
    lull_rcu_domain_read_unlock(domain);
    read_elsewhere(NULL);
}

static lull_event owes_a_reclaim;

static void reclaim_at_the_unlock(void *unused)
{
    lull_rcu_domain_read_lock(domain);
    replace_and_retire();
    poll_once(unused);
    lull_event_set(&owes_a_reclaim);
    lull_rcu_domain_read_unlock(domain);
}

/* The unlock's thread has exited, and another's claim takes its slot out of the scan for a moment. */
SIM_SCENARIO(rcu, destroy_waits_for_an_unlock_whose_slot_is_freed, 2)
{
    set_up(false);
    take_slots_until_the_second_claim_sweeps();
    sim_spawn(reclaim_at_the_unlock, NULL);
    lull_event_wait(&owes_a_reclaim);
    sim_give_way();
    sim_spawn(read_elsewhere, NULL);
    destroy_and_free(NULL);
}

static void reclaim_inside_another_domain(lull_rcu_head *head)
{
    static lull_rcu_domain another;
    lull_rcu_domain_read_lock(&another);
    sim_free(head);
    lull_rcu_domain_read_unlock(&another);
}

/* The unlock's slot looks idle while it runs the callback, and must go on naming its own domain. */
SIM_SCENARIO(rcu, destroy_waits_for_an_unlock_whose_callback_reads_elsewhere, 2)
{
    set_up(false);
    lull_rcu_domain_read_lock(domain);
    lull_rcu_domain_retire(domain, &current->head, reclaim_inside_another_domain);
    poll_once(NULL);
    sim_spawn(destroy_and_free, NULL);
    lull_rcu_domain_read_unlock(domain);
}

static void work_and_free(void *unused)
{
    work(unused);
    destroy_and_free(unused);
}

SIM_SCENARIO(rcu, the_lent_thread_may_free_the_domain_under_its_stop, 2)
{
    set_up(false);
    sim_spawn(work_and_free, NULL);
    sim_yield();
    stop(NULL);
}
