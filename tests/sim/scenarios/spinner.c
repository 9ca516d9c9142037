/* The spin policy, in virtual time, against partners of known behaviour. A pause takes a microsecond. */
#include "../../../prims/park/spinner.h"
#include "../../../prims/base/spin.h"
#include "../sim.h"

enum { US = 1000, NEVER = INT32_MAX };

static int object;

/* One wait, which ends after `spinning_ns` if the thread spins for that long, and otherwise `sleeping_ns`
 * after it goes to sleep. Returns whether it ended in the spin. */
static bool wait_once(int64_t spinning_ns, int64_t sleeping_ns)
{
    lull_spinner spinner;
    lull_spinner_begin(&spinner, &object, LULL_WAIT_EVENT, LULL_NO_DEADLINE);
    bool done = false;
    while (!done && lull_spinner_again(&spinner))
        done = (int64_t)lull_spinner_elapsed(&spinner) >= spinning_ns;
    if (!done)
        sim_advance(sleeping_ns);
    lull_spinner_end(&spinner, true);
    return done;
}

static int count_successes(int waits, int64_t spinning_ns, int64_t sleeping_ns)
{
    int successes = 0;
    for (int i = 0; i < waits; i++)
        successes += wait_once(spinning_ns, sleeping_ns);
    return successes;
}

static unsigned microseconds_spun(int waits, int64_t spinning_ns, int64_t sleeping_ns)
{
    unsigned before = sim_counts().pauses;
    (void)count_successes(waits, spinning_ns, sleeping_ns);
    return sim_counts().pauses - before;
}

SIM_SCENARIO(spinner, obeys_a_fixed_budget_or_none, SIM_CALM)
{
    SIM_CHECK(lull_spin_set(LULL_SPIN_NEVER) == 0);
    SIM_CHECK(microseconds_spun(10, US, US) == 0);
    SIM_CHECK(lull_spin_set(7 * LULL_MICROSECOND) == 0);
    SIM_CHECK(microseconds_spun(10, NEVER, US) == 70);
}

static void spin_as_the_process_says(void *unused)
{
    (void)unused;
    SIM_CHECK(microseconds_spun(1, NEVER, US) == 7);
}

SIM_SCENARIO(spinner, a_threads_own_setting_holds_for_it_alone, SIM_CALM)
{
    SIM_CHECK(lull_spin_set_for_thread(3 * LULL_MICROSECOND) == 0 &&
              lull_spin_set(7 * LULL_MICROSECOND) == 0);
    SIM_CHECK(microseconds_spun(1, NEVER, US) == 3);
    sim_join(sim_spawn(spin_as_the_process_says, NULL));
    SIM_CHECK(lull_spin_set_for_thread(LULL_SPIN_NEVER) == 0 && microseconds_spun(1, NEVER, US) == 0);
    SIM_CHECK(lull_spin_set_for_thread(LULL_SPIN_INHERIT) == 0);
    spin_as_the_process_says(NULL);
}

SIM_SCENARIO(spinner, an_idle_thread_stops_and_resumes_with_the_load, SIM_CALM)
{
    SIM_CHECK(lull_spin_set(LULL_SPIN_ADAPTIVE) == 0);
    SIM_CHECK(count_successes(100, US, 20 * LULL_MICROSECOND) == 100);
    SIM_CHECK(microseconds_spun(20, NEVER, LULL_MILLISECOND) < 200);
    SIM_CHECK(microseconds_spun(1000, NEVER, LULL_MILLISECOND) == 0);
    SIM_CHECK(count_successes(100, US, 20 * LULL_MICROSECOND) >= 98);
}

SIM_SCENARIO(spinner, wastes_little_on_one_cpu, SIM_CALM)
{
    SIM_CHECK(lull_spin_set(LULL_SPIN_ADAPTIVE) == 0);
    SIM_CHECK(microseconds_spun(3000, NEVER, 3 * LULL_MICROSECOND) < 3000 * 3 / 100);
    /* The partner has moved to another CPU, and is asleep. */
    SIM_CHECK(count_successes(1100, 12 * LULL_MICROSECOND, 20 * LULL_MICROSECOND) > 0);
    SIM_CHECK(count_successes(100, US, 20 * LULL_MICROSECOND) == 100);
}

static void probe_in_vain(void *unused)
{
    (void)unused;
    SIM_CHECK(count_successes(30, NEVER, 25 * LULL_MICROSECOND) == 0);
}

static void do_nothing(void *unused)
{
    (void)unused;
}

static void resume_spinning(void *unused)
{
    (void)unused;
    SIM_CHECK(count_successes(3, NEVER, 25 * LULL_MICROSECOND) == 0);
    SIM_CHECK(count_successes(20, 10 * LULL_MICROSECOND, 20 * LULL_MICROSECOND) > 10);
}

/* Alone, each would probe three times for 50 us. Even threads run on one CPU, and odd ones on the other. */
SIM_SCENARIO(spinner, many_threads_share_their_cpus_allowance_for_probes, SIM_CALM)
{
    SIM_CHECK(lull_spin_set(LULL_SPIN_ADAPTIVE) == 0);
    for (int i = 0; i < 6; i++)
        sim_join(sim_spawn(i % 2 == 1 ? probe_in_vain : do_nothing, NULL));
    SIM_CHECK(sim_counts().pauses < 350);
    sim_join(sim_spawn(resume_spinning, NULL));
    sim_advance(20 * LULL_MILLISECOND);
    SIM_CHECK(count_successes(100, 10 * LULL_MICROSECOND, 20 * LULL_MICROSECOND) > 90);
}

SIM_SCENARIO(spinner, resumes_when_a_partner_answers_before_the_sleep, SIM_CALM)
{
    SIM_CHECK(lull_spin_set(LULL_SPIN_ADAPTIVE) == 0);
    SIM_CHECK(count_successes(400, NEVER, 20 * LULL_MICROSECOND) == 0);
    SIM_CHECK(!wait_once(US / 2, US / 2));
    SIM_CHECK(count_successes(100, 15 * LULL_MICROSECOND, 20 * LULL_MICROSECOND) == 100);
}

SIM_SCENARIO(spinner, rides_out_an_occasional_failure, SIM_CALM)
{
    SIM_CHECK(lull_spin_set(LULL_SPIN_ADAPTIVE) == 0);
    for (int i = 0; i < 20; i++) {
        SIM_CHECK(count_successes(30, US, 20 * LULL_MICROSECOND) == 30);
        SIM_CHECK(microseconds_spun(1, NEVER, LULL_MILLISECOND) <= 50);
    }
}

static void get_preempted(void)
{
    SIM_CHECK(lull_spin_set(LULL_SPIN_ADAPTIVE) == 0);
    SIM_CHECK(count_successes(100, 10 * LULL_MICROSECOND, 20 * LULL_MICROSECOND) > 90);
    lull_spinner spinner;
    lull_spinner_begin(&spinner, &object, LULL_WAIT_EVENT, LULL_NO_DEADLINE);
    sim_advance(3 * LULL_MILLISECOND);
    SIM_CHECK(lull_spinner_again(&spinner));
    lull_spinner_end(&spinner, true);
}

SIM_SCENARIO(spinner, gives_up_long_spins_once_preempted, SIM_CALM)
{
    get_preempted();
    SIM_CHECK(count_successes(500, 10 * LULL_MICROSECOND, 20 * LULL_MICROSECOND) < 100);
}

SIM_SCENARIO(spinner, forgets_a_preemption_when_the_counter_jumps_back, SIM_CALM)
{
    sim_advance(LULL_SECOND);
    get_preempted();
    sim_set_ticks_back(LULL_SECOND);
    SIM_CHECK(count_successes(500, 10 * LULL_MICROSECOND, 20 * LULL_MICROSECOND) > 450);
}

SIM_SCENARIO(spinner, forgets_a_cpus_debts_when_the_counter_jumps_back, SIM_CALM)
{
    sim_advance(LULL_SECOND);
    SIM_CHECK(lull_spin_set(LULL_SPIN_ADAPTIVE) == 0);
    probe_in_vain(NULL);
    sim_set_ticks_back(LULL_SECOND);
    SIM_CHECK(count_successes(1100, 10 * LULL_MICROSECOND, 20 * LULL_MICROSECOND) > 100);
}

SIM_SCENARIO(spinner, a_delay_lasts_until_it_or_the_budget_ends, SIM_CALM)
{
    lull_spinner spinner;
    SIM_CHECK(lull_spin_set(10 * LULL_MICROSECOND) == 0);
    lull_spinner_begin(&spinner, &object, LULL_WAIT_EVENT, LULL_NO_DEADLINE);
    lull_spinner_forgo(&spinner); /* which a fixed budget ignores */
    SIM_CHECK(lull_spinner_again_after(&spinner, 4 * US) && sim_counts().pauses == 4);
    SIM_CHECK(lull_spinner_again_after(&spinner, 100 * US) && sim_counts().pauses == 10);
    lull_spinner_end(&spinner, false);
}

SIM_SCENARIO(spinner, collisions_in_a_row_earn_pauses_that_double_up_to_a_limit, SIM_CALM)
{
    static const unsigned expected[] = {0, 0, 1, 1, 2, 3, 5, 9, 9, 9};
    uint32_t collisions = 0;
    for (size_t i = 0; i < sizeof expected / sizeof *expected; i++) {
        unsigned before = sim_counts().pauses;
        SIM_CHECK(lull_pause_after_collision(&collisions) == (expected[i] > 0));
        SIM_CHECK(sim_counts().pauses - before == expected[i]);
    }
}
