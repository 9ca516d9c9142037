/* RCU's grace periods. */
#include "rcu_objects.h"

static void read_twice(void *unused)
{
    read_once(unused);
    read_once(unused);
}

SIM_SCENARIO(rcu, synchronize_outlasts_a_reader, 3)
{
    set_up(sim_choose(2));
    sim_spawn(read_once, NULL);
    replace_and_free(NULL);
}

SIM_SCENARIO(rcu, a_later_section_shows_the_earlier_one_over, 3)
{
    set_up(sim_choose(2));
    sim_spawn(read_twice, NULL);
    replace_and_free(NULL);
}

/* A reader announces itself after S has checked its epoch but before S has advanced. U then publishes, and
 * must not count S's step as its own. */
SIM_SCENARIO(rcu, a_caller_counts_no_step_that_began_before_it, 2)
{
    set_up(false);
    sim_spawn(synchronize, NULL);
    sim_spawn(read_once, NULL);
    sim_spawn(replace_and_free, NULL);
}

/* The same five steps with the reader stalled in mid-lock across any number of versions: it announces the
 * oldest. */
SIM_SCENARIO(rcu, a_reader_announces_a_stale_version, 2)
{
    set_up(sim_choose(2));
    lull_rcu_domain_read_lock(domain);
    lull_rcu_domain_read_unlock(domain);
    uint64_t stale = lull_rcu_state_of(domain)->version;
    for (unsigned steps = sim_choose(2) + 1; steps > 0; steps--)
        lull_rcu_domain_synchronize(domain);
    (void)lull_impl_rcu_enter((lull_impl_rcu_slot *)lull_impl_rcu_slots.all, &stale);
    const struct object *object = lull_rcu_dereference(current);
    sim_spawn(replace_and_free, NULL);
    sim_settle();
    SIM_CHECK(object->value == 1);
    lull_rcu_domain_read_unlock(domain);
}

SIM_SCENARIO(rcu, polling_reclaims_nothing_under_a_reader, 2)
{
    set_up(sim_choose(2));
    sim_spawn(read_once, NULL);
    replace_and_retire();
    poll_once(NULL);
    poll_once(NULL);
    sim_join_all();
    SIM_CHECK(lull_rcu_domain_poll(domain) == 0 && reclaimed == 1);
}

SIM_SCENARIO(rcu, barrier_waits_for_a_callback_that_another_thread_holds, 2)
{
    set_up(false);
    replace_and_retire();
    sim_spawn(sim_choose(2) == 0 ? poll_once : synchronize, NULL);
    lull_rcu_domain_barrier(domain);
    SIM_CHECK(lull_arch_load32(&reclaimed, LULL_ORDER_RELAXED) == 1);
}

static void synchronize_or_give_up(void *unused)
{
    (void)unused;
    (void)lull_rcu_domain_synchronize_timed(domain, sim_deadline());
}

SIM_SCENARIO(rcu, a_leader_that_times_out_hands_over, 2)
{
    set_up(false);
    lull_rcu_domain_read_lock(domain);
    const struct object *object = lull_rcu_dereference(current);
    sim_spawn(synchronize_or_give_up, NULL);
    sim_settle();
    sim_spawn(replace_and_free, NULL);
    sim_settle();
    SIM_CHECK(object->value == 1);
    lull_rcu_domain_read_unlock(domain);
}

SIM_SCENARIO(rcu, concurrent_callers_share_one_membarrier, 0)
{
    set_up(false);
    lull_rcu_domain_synchronize(domain);
    SIM_CHECK(sim_counts().membarriers == 1);
    lull_rcu_domain_read_lock(domain);
    sim_spawn(synchronize, NULL);
    sim_settle();
    for (int i = 0; i < 5; i++)
        sim_spawn(synchronize, NULL);
    sim_settle();
    unsigned before = sim_counts().membarriers;
    lull_rcu_domain_read_unlock(domain);
    sim_join_all();
    SIM_CHECK(sim_counts().membarriers == before + 1 || sim_counts().deviations > 0);
}

static void mix(void *unused)
{
    for (int i = 0; i < 3; i++) {
        unsigned action = sim_choose(5);
        if (action == 0)
            replace_and_free(unused);
        lull_rcu_read_lock();
        lull_rcu_domain_read_lock(domain);
        read_once(unused);
        if (action >= 2)
            replace_and_retire();
        if (action == 3)
            poll_once(unused);
        lull_rcu_domain_read_unlock(domain);
        lull_rcu_read_unlock();
        if (action == 4)
            lull_rcu_domain_barrier(domain);
    }
}

SIM_SCENARIO(rcu, five_threads, 0)
{
    set_up(sim_choose(2));
    for (int i = 0; i < 5; i++)
        sim_spawn(mix, NULL);
    sim_join_all();
    SIM_CHECK(lull_rcu_domain_poll(domain) == 0);
}
