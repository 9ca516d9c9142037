/* Standing in for a waker. Even threads are pinned to one CPU and odd ones to the other. */
#include "../../../prims/park/stand_in.h"
#include "../../../prims/base/spin.h"
#include "../../../prims/park/parker.h"
#include "../sim.h"

static uint32_t words[2];

/* Thread 0's part: returns whether it spun before sleeping on CPU 1. */
static bool stands_in(void)
{
    unsigned before = sim_counts().pauses;
    (void)lull_note_sleep(1, &words[0]);
    lull_stand_in(1, &words[0], 0);
    return sim_counts().pauses > before;
}

/* Each sleep is followed, `gap` later, by a wake-up from CPU 0 that comes after any spin. */
static int count_spins(int sleeps, int64_t gap, const uint32_t *woken)
{
    int spins = 0;
    for (int i = 0; i < sleeps; i++) {
        spins += stands_in();
        sim_advance(gap);
        lull_ask_stand_in(1, woken);
    }
    return spins;
}

SIM_SCENARIO(stand_in, starts_only_after_near_misses_and_backs_off, SIM_ONCE)
{
    SIM_CHECK(lull_spin_set(LULL_SPIN_ADAPTIVE) == 0);
    SIM_CHECK(count_spins(50, LULL_MILLISECOND, &words[1]) == 0);
    SIM_CHECK(count_spins(50, LULL_MICROSECOND, &words[0]) == 0);
    SIM_CHECK(count_spins(10, LULL_MICROSECOND, &words[1]) == 1);
    SIM_CHECK(count_spins(400, LULL_MICROSECOND, &words[1]) == 2);
}

SIM_SCENARIO(stand_in, only_different_sleepers_in_quick_succession_take_turns, SIM_ONCE)
{
    SIM_CHECK(lull_spin_set(LULL_SPIN_ADAPTIVE) == 0);
    SIM_CHECK(!lull_note_sleep(1, &words[0]) && !lull_note_sleep(1, &words[0]) &&
              lull_note_sleep(1, &words[1]));
    sim_advance(LULL_MILLISECOND);
    SIM_CHECK(!lull_note_sleep(1, &words[0]));
    SIM_CHECK(lull_spin_set(LULL_SPIN_NEVER) == 0 && !lull_note_sleep(1, &words[1]));
}

static lull_parker parkers[2];

static void park(void *parker)
{
    SIM_CHECK(lull_park_now(parker, LULL_NO_DEADLINE) == LULL_TOKEN_WOKEN);
}

static void do_nothing(void *unused)
{
    (void)unused;
}

/* Thread 1 sleeps and thread 3 stands in. That one may stall for good at any step. */
SIM_SCENARIO(stand_in, a_wake_up_does_not_depend_on_it, 2)
{
    SIM_CHECK(lull_spin_set(LULL_SPIN_ADAPTIVE) == 0);
    (void)lull_note_sleep(1, &words[0]);
    unsigned sleeper = sim_spawn(park, &parkers[0]);
    sim_spawn(do_nothing, NULL);
    sim_settle();
    for (int i = 0; i < 8; i++)
        lull_ask_stand_in(1, &words[1]);
    unsigned other = sim_spawn(park, &parkers[1]);
    sim_yield();
    sim_stall(other);
    lull_unpark(&parkers[0], LULL_TOKEN_WOKEN);
    sim_join(sleeper);
}
