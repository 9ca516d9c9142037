/* RCU across fork, and as threads exit. */
#include "rcu_objects.h"

static void retire_and_flush(void *unused)
{
    replace_and_retire();
    poll_once(unused);
    synchronize(unused);
}

/* The forking thread is reading, and the other is anywhere in an update. */
SIM_SCENARIO(rcu, a_fork_child_frees_nothing_under_its_reader, 2)
{
    sim_allow_warnings(); /* the simulated threads have no marks */
    set_up(false);
    lull_rcu_domain_read_lock(domain);
    const struct object *object = lull_rcu_dereference(current);
    sim_spawn(retire_and_flush, NULL);
    sim_fork();
    sim_join(sim_spawn(poll_once, NULL));
    SIM_CHECK(object->value == 1);
    lull_rcu_domain_read_unlock(domain);
}

SIM_SCENARIO(rcu, a_fork_child_goes_on_from_any_step_of_an_update, 2)
{
    set_up(false);
    lull_rcu_domain_set_executor(domain,
                                 sim_choose(2) == 0 ? &(lull_executor){run_on_new_thread, NULL} : NULL);
    sim_spawn(retire_and_flush, NULL);
    sim_fork();
    lull_rcu_domain_retire(domain, &make_object()->head, reclaim_and_say);
    lull_rcu_domain_barrier(domain);
    SIM_CHECK(done == 1 && lull_rcu_domain_pending(domain) == 0);
}

SIM_SCENARIO(rcu, a_fork_child_sees_its_reader_after_a_half_made_claim, 2)
{
    set_up(false);
    sim_spawn(read_once, NULL);
    sim_fork();
    lull_rcu_domain_read_lock(domain);
    const struct object *object = lull_rcu_dereference(current);
    sim_spawn(replace_and_free, NULL);
    sim_settle();
    SIM_CHECK(object->value == 1);
    lull_rcu_domain_read_unlock(domain);
}

static void read_and_synchronize(void *unused)
{
    read_once(unused);
    lull_rcu_domain_synchronize(domain); /* aborts if the slot still shows a section */
}

SIM_SCENARIO(rcu, an_exited_threads_slot_is_reused_clean, 2)
{
    set_up(false);
    take_slots_until_the_second_claim_sweeps();
    sim_spawn(read_once, NULL);
    sim_spawn(read_and_synchronize, NULL);
}
