#include "../../../prims/rcu/domain.h"
#include "../sim.h"

struct object {
    lull_rcu_head head;
    int value;
};

static lull_rcu_domain *domain;
static struct object *current;

static struct object *make_object(void)
{
    struct object *object = sim_alloc(sizeof *object);
    object->value = 1;
    return object;
}

/* With membarrier or fences. The version wraps at the second half_sync. */
static void set_up(bool fenced)
{
    SIM_CHECK(!fenced || lull_rcu_enable_fences() == 0);
    SIM_CHECK(lull_rcu_uses_fences() == fenced);
    domain = sim_alloc(sizeof *domain);
    lull_rcu_state_of(domain)->version = 0 - 2 * LULL_IMPL_RCU_VERSION_STEP;
    (void)lull_rcu_domain_poll(domain);
    current = make_object();
}

static void read_once(void *unused)
{
    (void)unused;
    lull_rcu_domain_read_lock(domain);
    const struct object *object = lull_rcu_dereference(current);
    sim_yield();
    SIM_CHECK(object->value == 1);
    lull_rcu_domain_read_unlock(domain);
}

static void replace_and_free(void *unused)
{
    (void)unused;
    struct object *old = lull_rcu_exchange(current, make_object());
    lull_rcu_domain_synchronize(domain);
    sim_free(old);
}

static uint32_t reclaimed;

static void reclaim(lull_rcu_head *head)
{
    sim_free(head);
    (void)lull_arch_add32(&reclaimed, 1, LULL_ORDER_RELAXED);
}

static void replace_and_retire(void)
{
    lull_rcu_domain_retire(domain, &lull_rcu_exchange(current, make_object())->head, reclaim);
}

static void poll_once(void *unused)
{
    (void)unused;
    (void)lull_rcu_domain_poll(domain);
}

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

static void synchronize(void *unused)
{
    (void)unused;
    lull_rcu_domain_synchronize(domain);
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

SIM_SCENARIO(rcu, a_retire_gives_way_to_the_leader_above_the_mark, SIM_ONCE)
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

static uint32_t done;

static void reclaim_and_say(lull_rcu_head *head)
{
    reclaim(head);
    lull_arch_store32(&done, 1, LULL_ORDER_RELEASE);
    lull_futex_wake(&done, 1, LULL_FUTEX_PRIVATE);
}

SIM_SCENARIO(rcu, retires_go_on_reclaiming_when_the_counter_jumps_back, SIM_ONCE)
{
    set_up(false);
    sim_advance(LULL_SECOND);
    for (int i = 0; i < 10; i++) {
        lull_rcu_domain_retire(domain, &make_object()->head, reclaim);
        if (i == 0)
            sim_set_ticks_back(LULL_SECOND);
        sim_advance(LULL_RCU_PERIOD_NS + 1);
    }
    SIM_CHECK(lull_rcu_domain_pending(domain) < 5);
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

static int run_on_new_thread(void (*task)(void *arg), void *arg, void *context)
{
    (void)context;
    sim_spawn(task, arg);
    return 0;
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

/* Thread 0 takes so many slots that the second of the others sweeps. */
SIM_SCENARIO(rcu, an_exited_threads_slot_is_reused_clean, 2)
{
    static lull_rcu_domain others[7];
    set_up(false);
    for (size_t i = 0; i < 7; i++)
        lull_rcu_domain_read_lock(&others[i]);
    for (size_t i = 0; i < 7; i++)
        lull_rcu_domain_read_unlock(&others[i]);
    sim_spawn(read_once, NULL);
    sim_spawn(read_and_synchronize, NULL);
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
