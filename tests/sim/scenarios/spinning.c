/* How each kind of wait spends its spin, and what it then tells the profile. A pause takes a microsecond. */
#include "../../../prims/locks/foreign_spin.h"
#include "../../../prims/park/word_lock.h"
#include "../../common/blockers.h"
#include "drop_in.h"

enum { BUDGET_PAUSES = 40, FEW_PAUSES = 5, SLACK_PAUSES = 3 };

/* Stands in for the profile, whose walk of the stack takes a while. */
static struct {
    bool is_on;
    unsigned spun;
    unsigned others;
} profile;

void lull_impl_profile_enter(lull_span *span, lull_wait_kind kind)
{
    (void)kind;
    if (profile.is_on) {
        span->site = (struct lull_profile_site *)span;
        sim_advance(100 * LULL_MICROSECOND);
    }
}

void lull_impl_profile_leave(const lull_span *span, bool has_spun)
{
    (void)span;
    ++*(has_spun ? &profile.spun : &profile.others);
}

/* The waits that blockers.c leaves out, since they do not obey all of its rules. */

static void barrier_prepare(void *barrier)
{
    SIM_CHECK(lull_barrier_init(barrier, 2) == 0);
}

static int barrier_wait(void *barrier, lull_time deadline)
{
    return lull_barrier_arrive_timed(barrier, NULL, deadline);
}

static void barrier_release(void *barrier)
{
    (void)lull_barrier_arrive_try(barrier);
}

static void synch2_prepare(void *synch)
{
    lull_synch2_enter(synch, 0);
}

static int synch2_wait(void *synch, lull_time deadline)
{
    return lull_synch2_enter_timed(synch, 1, deadline);
}

static void synch2_release(void *synch)
{
    lull_synch2_leave(synch, 0);
}

static void rcu_prepare(void *domain)
{
    lull_rcu_domain_read_lock(domain);
}

static int rcu_wait(void *domain, lull_time deadline)
{
    return lull_rcu_domain_synchronize_timed(domain, deadline);
}

static void rcu_release(void *domain)
{
    lull_rcu_domain_read_unlock(domain);
}

static void pi_prepare(void *mutex)
{
    lull_pi_mutex_lock(mutex);
}

static int pi_wait(void *mutex, lull_time deadline)
{
    int result = lull_pi_mutex_lock_timed(mutex, deadline);
    if (result == 0)
        lull_pi_mutex_unlock(mutex);
    return result;
}

static void pi_release(void *mutex)
{
    lull_pi_mutex_unlock(mutex);
}

static void foreign_cond_prepare(void *unused)
{
    (void)unused;
    make_cond((enum algorithm)sim_choose(ALGORITHMS));
}

static int foreign_cond_wait(void *unused, lull_time deadline)
{
    (void)unused;
    lull_mutex_lock(&scene.mutex);
    return wait_on_cond(SLEEPS, lull_deadline_at(deadline));
}

static void foreign_cond_release(void *unused)
{
    (void)unused;
    signal_one();
}

static const struct blocker other_blockers[] = {
    {"barrier", sizeof(lull_barrier), barrier_prepare, barrier_wait, barrier_release, NULL},
    {"synch2", sizeof(lull_synch2), synch2_prepare, synch2_wait, synch2_release, NULL},
    {"rcu", sizeof(lull_rcu_domain), rcu_prepare, rcu_wait, rcu_release, NULL},
    {"pi_mutex", sizeof(lull_pi_mutex), pi_prepare, pi_wait, pi_release, NULL},
    {"foreign_cond", 1, foreign_cond_prepare, foreign_cond_wait, foreign_cond_release, NULL},
    {NULL, 0, NULL, NULL, NULL, NULL},
};

static const struct blocker *blocker;
static void *object;
static lull_time deadline = LULL_FOREVER;

static void choose_blocker(int64_t budget_pauses)
{
    blocker = sim_choose(2) == 0 ? blockers : other_blockers;
    while (blocker[1].name != NULL && sim_choose(2) == 1)
        blocker++;
    blocker_allocator = &sim_allocator;
    object = sim_alloc(blocker->size);
    blocker_prepare(blocker, object);
    SIM_CHECK(lull_spin_set(budget_pauses * LULL_MICROSECOND) == 0);
    profile.is_on = true;
}

static void wait_for_result(void *expected)
{
    SIM_CHECK(blocker->wait(object, deadline) == (intptr_t)expected);
}

SIM_SCENARIO(spinning, ends_soon_after_the_release_with_no_sleep, SIM_CALM)
{
    choose_blocker(BUDGET_PAUSES);
    sim_give_way_after_pauses(FEW_PAUSES);
    sim_spawn(wait_for_result, NULL);
    sim_settle();
    SIM_CHECK(sim_counts().pauses == FEW_PAUSES);
    blocker->release(object);
    sim_join_all();
    SIM_CHECK(sim_counts().pauses < FEW_PAUSES + SLACK_PAUSES);
    /* A process-shared condition variable does not know who sleeps. */
    SIM_CHECK(sim_counts().futex_waits == 0 && sim_counts().futex_wakes == (scene.algorithm == SHARED));
    SIM_CHECK(profile.spun == 1 && profile.others == 0);
}

/* A priority-inheriting mutex spins for 20 us at most, and a read-mostly reader again at the gate. */
SIM_SCENARIO(spinning, lasts_for_its_budget_and_is_followed_by_one_sleep, SIM_CALM)
{
    choose_blocker(BUDGET_PAUSES);
    sim_spawn(wait_for_result, NULL);
    sim_settle();
    unsigned rounds = blocker->size == sizeof(lull_read_mostly) ? 2 : 1;
    SIM_CHECK(blocker->wait == pi_wait
                  ? sim_counts().pauses == 20
                  : sim_counts().pauses >= BUDGET_PAUSES && sim_counts().pauses <= rounds * BUDGET_PAUSES);
    blocker->release(object);
    sim_join_all();
    SIM_CHECK(sim_counts().futex_waits == 1 && profile.spun == 0 && profile.others == 1);
}

SIM_SCENARIO(spinning, in_vain_is_counted_once, SIM_CALM)
{
    choose_blocker(BUDGET_PAUSES);
    deadline = lull_after(LULL_SECOND);
    sim_join(sim_spawn(wait_for_result, (void *)ETIMEDOUT));
    SIM_CHECK(profile.spun == 0 && profile.others == 1);
}

SIM_SCENARIO(spinning, with_a_token_lasts_for_a_long_budget_or_until_the_cancellation, SIM_CALM)
{
    enum { LONG_BUDGET_PAUSES = 200, HALFWAY = 100 };
    static lull_cancel_token token;
    static lull_flag2 flag;
    blocker = blockers;
    object = &flag;
    deadline = lull_until(&token);
    SIM_CHECK(lull_spin_set(LONG_BUDGET_PAUSES * LULL_MICROSECOND) == 0);
    bool is_early = sim_choose(2);
    sim_give_way_after_pauses(is_early ? HALFWAY : 0);
    sim_spawn(wait_for_result, (void *)ECANCELED);
    sim_settle();
    lull_cancel_token_cancel(&token);
    sim_join_all();
    SIM_CHECK(sim_counts().pauses - (is_early ? HALFWAY : LONG_BUDGET_PAUSES) < SLACK_PAUSES);
}

static void take_word_lock(void *word)
{
    (void)lull_word_lock(word, 0, 0);
}

SIM_SCENARIO(spinning, takes_an_internal_lock_as_soon_as_it_is_free, SIM_CALM)
{
    static uint32_t word;
    SIM_CHECK(lull_spin_set(BUDGET_PAUSES * LULL_MICROSECOND) == 0);
    take_word_lock(&word);
    sim_give_way_after_pauses(FEW_PAUSES);
    sim_spawn(take_word_lock, &word);
    sim_settle();
    SIM_CHECK(!lull_word_unlock(&word, 0));
    sim_join_all();
    SIM_CHECK(sim_counts().pauses == FEW_PAUSES);
}

static int succeed_after_some_tries(void *tries_left)
{
    return --*(int *)tries_left > 0 ? EBUSY : 0;
}

static int block_briefly(void *unused)
{
    (void)unused;
    return 0;
}

/* Returns the number of tries that it made. */
static int spin_on_foreign_call(int tries, lull_wait_kind kind, lull_time until, lull_wait_tally *tally)
{
    int tries_left = tries;
    SIM_CHECK(lull_spin_then_block(&(lull_foreign_spin){succeed_after_some_tries, &tries_left, block_briefly,
                                                        NULL, kind, lull_deadline_at(until), tally}) == 0);
    return tries - tries_left;
}

SIM_SCENARIO(spinning, on_a_foreign_call_is_tallied_and_thins_out_for_a_lock, SIM_CALM)
{
    lull_wait_tally tally = {0};
    SIM_CHECK(lull_spin_set(BUDGET_PAUSES * LULL_MICROSECOND) == 0);
    profile.is_on = true;
    SIM_CHECK(spin_on_foreign_call(3, LULL_WAIT_EVENT, LULL_FOREVER, &tally) == 3 && profile.spun == 1);
    SIM_CHECK(spin_on_foreign_call(1000, LULL_WAIT_EVENT, LULL_FOREVER, &tally) == BUDGET_PAUSES);
    SIM_CHECK(spin_on_foreign_call(1000, LULL_WAIT_LOCK, LULL_FOREVER, &tally) < BUDGET_PAUSES / 2);
    SIM_CHECK(spin_on_foreign_call(3, LULL_WAIT_EVENT, 0, &tally) == 0);
    SIM_CHECK(tally.served == 4 && tally.spun == 1 && tally.slept == 2 && profile.others == 2);
}

enum { TURNS = 60 };

static void acquire_each_turn(void *semaphore)
{
    for (int turn = 0; turn < TURNS; turn++)
        lull_semaphore_acquire(semaphore);
}

SIM_SCENARIO(spinning, is_tried_again_after_short_sleeps, SIM_CALM)
{
    static lull_semaphore semaphore;
    SIM_CHECK(lull_spin_set(LULL_SPIN_ADAPTIVE) == 0);
    sim_spawn(acquire_each_turn, &semaphore);
    unsigned at_first = 0;
    for (int turn = 0; turn < TURNS; turn++) {
        sim_settle();
        at_first = turn == 0 ? sim_counts().pauses : at_first;
        SIM_CHECK(lull_semaphore_release(&semaphore) == 0);
    }
    SIM_CHECK(sim_counts().pauses > at_first);
}
