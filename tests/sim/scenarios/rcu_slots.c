/* A reader's slot moves on to other sections, domains, locks and threads. An updater that finds it so
 * concludes that the old section is over, and must then come after that section's reads. */
#include "../../../prims/rcu/registry.h"
#include "rcu_objects.h"

static lull_rcu_domain elsewhere;

static void read_then_elsewhere(void *unused)
{
    read_once(unused);
    lull_rcu_domain_read_lock(&elsewhere);
    lull_rcu_domain_read_unlock(&elsewhere);
}

SIM_SCENARIO(rcu, a_slot_moves_to_another_domain_under_the_scan, 2)
{
    set_up(false);
    sim_spawn(read_then_elsewhere, NULL);
    replace_and_free(NULL);
}

static void read_then_poll_in_a_section(void *unused)
{
    read_once(unused);
    lull_rcu_domain_read_lock(domain);
    poll_once(unused);
    sim_give_way();
    lull_rcu_domain_read_unlock(domain);
}

SIM_SCENARIO(rcu, a_section_that_owes_shows_the_earlier_one_over, 2)
{
    set_up(false);
    sim_spawn(read_then_poll_in_a_section, NULL);
    sim_yield();
    replace_and_free(NULL);
}

static unsigned count_own_slots(void)
{
    unsigned count = 0;
    for (const lull_rcu_reader *reader = lull_impl_rcu_slots.all; reader != NULL;
         reader = lull_rcu_next_own(reader))
        count++;
    return count;
}

static lull_read_mostly locks[2];

SIM_SCENARIO(rcu, domains_that_are_read_in_turn_share_a_slot, SIM_CALM)
{
    set_up(false);
    lull_rcu_read_lock();
    lull_rcu_read_unlock();
    lull_read_mostly_read_lock(&locks[0]);
    lull_read_mostly_read_unlock(&locks[0]);
    read_once(NULL);
    SIM_CHECK(count_own_slots() == 3);
    read_then_elsewhere(NULL);
    SIM_CHECK(count_own_slots() == 3);
}

static int guarded;

static void read_guarded(void *unused)
{
    (void)unused;
    lull_read_mostly_read_lock(&locks[0]);
    SIM_CHECK(guarded == 0);
    lull_read_mostly_read_unlock(&locks[0]);
}

static void write_guarded(void *unused)
{
    (void)unused;
    lull_read_mostly_write_lock(&locks[0]);
    guarded++;
    lull_read_mostly_write_unlock(&locks[0]);
}

static void read_and_hold_the_other(void *relocks)
{
    read_guarded(NULL);
    for (int i = 0; i <= (relocks != NULL); i++)
        lull_read_mostly_read_lock(&locks[1]);
}

static void write_last(void *unused)
{
    sim_give_way();
    write_guarded(unused);
}

SIM_SCENARIO(rcu, a_slot_moves_to_another_lock_by_its_gate_or_a_relock, SIM_CALM)
{
    bool relocks = sim_choose(2);
    if (!relocks)
        lull_read_mostly_write_lock(&locks[1]);
    sim_spawn(read_and_hold_the_other, relocks ? locks : NULL);
    sim_spawn(write_last, NULL);
    sim_give_way();
    if (!relocks)
        lull_read_mostly_write_unlock(&locks[1]);
}

static void begin_section(void *unused)
{
    (void)unused;
    lull_rcu_domain_read_lock(domain);
}

/* The second thread's claim sweeps up the first one's slot, and takes it. */
SIM_SCENARIO(rcu, a_slot_moves_to_another_thread, 1)
{
    set_up(false);
    take_slots_until_the_second_claim_sweeps();
    sim_spawn(read_guarded, NULL);
    sim_give_way();
    sim_spawn(begin_section, NULL);
    sim_give_way();
    write_guarded(NULL);
}

static lull_event has_begun;

static void begin_and_write(void *unused)
{
    lull_event_set(&has_begun);
    write_guarded(unused);
}

static void read_beside_a_writer(void *unused)
{
    lull_read_mostly_read_lock(&locks[0]);
    sim_spawn(begin_and_write, unused);
    lull_event_wait(&has_begun);
    SIM_CHECK(guarded == 0);
    lull_read_mostly_read_unlock(&locks[0]);
}

SIM_SCENARIO(rcu, a_slot_moves_to_another_thread_while_a_writer_looks_at_it, 2)
{
    set_up(false);
    take_slots_until_the_second_claim_sweeps();
    sim_join(sim_spawn(read_beside_a_writer, NULL));
    sim_spawn(begin_section, NULL);
}

static void enter_for_good(void *unused)
{
    begin_section(unused);
    lull_event_wait(&(lull_event){0});
}

/* The simulated threads have no marks, so only the thread that forked can tell whose sections they are. */
SIM_SCENARIO(rcu, a_fork_child_warns_once_of_sections_that_it_cannot_place, SIM_CALM)
{
    sim_allow_warnings();
    set_up(false);
    bool is_reading = sim_choose(2);
    sim_spawn(is_reading ? enter_for_good : read_once, NULL);
    read_once(NULL);
    sim_settle();
    sim_fork();
    for (int i = 0; i < 2; i++) {
        sim_join(sim_spawn(poll_once, NULL));
        SIM_CHECK(sim_counts().warnings == is_reading);
    }
    synchronize(NULL);
    unsigned before = sim_counts().system_calls;
    synchronize(NULL);
    SIM_CHECK(sim_counts().system_calls == before + 1); /* the membarrier, and no more asking after threads */
}

/* Without marks a new thread has to keep the vanished reader, but that must not be the last word. */
SIM_SCENARIO(rcu, the_thread_that_forked_frees_the_slots_that_another_could_not, SIM_CALM)
{
    set_up(false);
    sim_join(sim_spawn(read_once, NULL));
    sim_fork();
    sim_join(sim_spawn(poll_once, NULL));
    SIM_CHECK(lull_rcu_next_reader(&(lull_rcu_cursor){0}) != NULL);
    poll_once(NULL);
    SIM_CHECK(lull_rcu_next_reader(&(lull_rcu_cursor){0}) == NULL);
}

/* A new thread of the child is anywhere in dropping the vanished reader when the child forks in turn. */
SIM_SCENARIO(rcu, a_grandchild_drops_a_section_that_the_child_was_dropping, 2)
{
    sim_give_threads_marks();
    set_up(false);
    sim_spawn(enter_for_good, NULL);
    sim_settle();
    sim_fork();
    sim_spawn(poll_once, NULL);
    sim_fork();
    read_once(NULL); /* in the same slot, if that is free */
    replace_and_free(NULL);
}

static void read_in_a_slot_other_than(void *slot)
{
    read_once(NULL);
    SIM_CHECK(lull_impl_rcu_slots.all != slot);
}

SIM_SCENARIO(rcu, the_thread_that_forked_keeps_its_slot, SIM_CALM)
{
    set_up(false);
    read_once(NULL);
    sim_fork();
    synchronize(NULL);
    sim_spawn(read_in_a_slot_other_than, lull_impl_rcu_slots.all);
}
