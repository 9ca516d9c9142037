#include "../../../prims/locks/synch2.h"
#include "../sim.h"

static lull_synch2 synch;
static int entries[2];
static int inside;
static int rounds;

static void visit(int side)
{
    SIM_CHECK(inside++ == 0);
    sim_yield();
    entries[side]++;
    inside--;
    lull_synch2_leave(&synch, side);
}

static void enter_repeatedly(void *arg)
{
    int side = arg != NULL;
    for (int i = 0; i < rounds; i++) {
        lull_synch2_enter(&synch, side);
        visit(side);
    }
}

/* Every state that can last between entries: who is the waker, and who has been let through. Stale waits are
 * reached by the rounds. */
static void choose_resting_state(void)
{
    synch.impl_waker = sim_choose(2);
    synch.impl_sides[!synch.impl_waker].impl_let_through = sim_choose(2);
    for (int side = 0; side < 2; side++)
        synch.impl_sides[side].impl_sleep_request = synch.impl_sides[side].impl_sleep_grant = UINT32_MAX;
}

/* Two entries each are enough for the deadlock of the unrepaired protocol. */
SIM_SCENARIO(synch2, two_entries_each, 2)
{
    rounds = 2;
    choose_resting_state();
    sim_spawn(enter_repeatedly, &synch);
    enter_repeatedly(NULL);
}

SIM_SCENARIO(synch2, one_entry_each, 3)
{
    rounds = 1;
    choose_resting_state();
    sim_spawn(enter_repeatedly, &synch);
    enter_repeatedly(NULL);
}

static void give_up_then_enter(int side)
{
    if ((sim_choose(2) == 0 ? lull_synch2_enter_timed(&synch, side, sim_deadline())
                            : lull_synch2_enter_try(&synch, side)) != 0)
        lull_synch2_enter(&synch, side);
    visit(side);
}

SIM_SCENARIO(synch2, a_side_gives_up_and_comes_back, 2)
{
    rounds = 1;
    choose_resting_state();
    sim_spawn(enter_repeatedly, &synch);
    give_up_then_enter(0);
}

static void give_up_repeatedly(void *arg)
{
    for (int i = 0; i < 8; i++)
        give_up_then_enter(arg != NULL);
}

SIM_SCENARIO(synch2, both_sides_give_up_often, 0)
{
    sim_spawn(give_up_repeatedly, &synch);
    give_up_repeatedly(NULL);
}

static void enter_once(void *arg)
{
    int side = arg != NULL;
    lull_synch2_enter(&synch, side);
    SIM_CHECK(entries[!side] <= 3); /* the entry that it found, and two more */
    visit(side);
}

SIM_SCENARIO(synch2, a_blocked_side_is_overtaken_at_most_twice, 2)
{
    rounds = 4;
    choose_resting_state();
    lull_synch2_enter(&synch, 0);
    sim_spawn(enter_once, &synch);
    sim_settle();
    visit(0);
    enter_repeatedly(NULL);
}
