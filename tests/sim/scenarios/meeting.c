/* The latch and the barrier. */
#include "../../../prims/events/barrier.h"
#include "../../../prims/events/latch.h"
#include "../sim.h"

enum { PARTIES = 3 };
static int marks[PARTIES];
static lull_latch *latch;
static lull_barrier *barrier;
static uint32_t returned;

static void check_marks(int round)
{
    for (int i = 0; i < PARTIES; i++)
        SIM_CHECK(marks[i] == round);
}

static void free_if_first(void *object)
{
    if (lull_arch_add32(&returned, 1, LULL_ORDER_RELAXED) == 0)
        sim_free(object);
}

static void arrive_at_latch(void *mark)
{
    *(int *)mark = 1;
    if (mark == &marks[1])
        lull_latch_count_down(latch);
    else if (mark == &marks[0] || lull_latch_arrive_timed(latch, sim_deadline()) != 0)
        lull_latch_arrive(latch);
    if (mark != &marks[1]) {
        check_marks(1);
        free_if_first(latch);
    }
}

SIM_SCENARIO(meeting, a_latch_opens_for_all_and_the_first_out_frees_it, 2)
{
    latch = sim_alloc(sizeof *latch);
    SIM_CHECK(lull_latch_init(latch, PARTIES) == 0);
    sim_spawn(arrive_at_latch, &marks[1]);
    sim_spawn(arrive_at_latch, &marks[2]);
    arrive_at_latch(&marks[0]);
}

static void arrive_at_barrier(void *mark)
{
    *(int *)mark = 1;
    if (mark != &marks[2] || lull_barrier_arrive_timed(barrier, NULL, sim_deadline()) != 0)
        (void)lull_barrier_arrive(barrier);
    check_marks(1);
    free_if_first(barrier);
}

SIM_SCENARIO(meeting, a_barrier_opens_for_all_and_the_first_out_frees_it, 2)
{
    barrier = sim_alloc(sizeof *barrier);
    SIM_CHECK(lull_barrier_init(barrier, PARTIES) == 0);
    sim_spawn(arrive_at_barrier, &marks[1]);
    sim_spawn(arrive_at_barrier, &marks[2]);
    arrive_at_barrier(&marks[0]);
}

static int lasts;

static void keep_step(void *mark)
{
    for (int round = 1; round <= 2; round++) {
        *(int *)mark = round;
        bool last = false;
        while (lull_barrier_arrive_timed(barrier, &last,
                                         sim_choose(4) == 0 ? sim_deadline() : LULL_FOREVER) != 0)
            continue;
        check_marks(round);
        if (last)
            lasts++;
        (void)lull_barrier_arrive(barrier);
    }
}

SIM_SCENARIO(meeting, a_barrier_resets_itself, 0)
{
    barrier = sim_alloc(sizeof *barrier);
    SIM_CHECK(lull_barrier_init(barrier, PARTIES) == 0);
    for (int i = 0; i < PARTIES; i++)
        sim_spawn(keep_step, &marks[i]);
    sim_join_all();
    SIM_CHECK(lasts == 2);
}
