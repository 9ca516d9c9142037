/* The drop-in's private barrier. */
#include "../../../prims/posix/private_barrier.h"
#include "../sim.h"

enum { PARTIES = 3, ROUNDS = 2 };

static lull_private_barrier *barrier;
static int written[ROUNDS][PARTIES];
static uint32_t lasts;

/* The first party frees the barrier as soon as its own last wait has returned. */
static void meet(void *arg)
{
    uintptr_t party = (uintptr_t)arg;
    lull_private_barrier *own = barrier;
    uint32_t parties = own->parties;
    for (int round = 0; round < ROUNDS; round++) {
        written[round][party] = 1;
        (void)lull_arch_add32(&lasts, lull_private_barrier_arrive(own, NULL), LULL_ORDER_RELAXED);
        SIM_CHECK(written[round][(party + 1) % parties] == 1);
    }
    if (party == 0) {
        SIM_CHECK(lull_private_barrier_destroy(own) == 0);
        sim_free(own);
    }
}

SIM_SCENARIO(drop_in, any_party_may_destroy_a_barrier, 2)
{
    barrier = sim_alloc(sizeof *barrier);
    uint32_t parties = barrier->parties = PARTIES - sim_choose(2);
    for (uintptr_t party = 1; party < parties; party++)
        sim_spawn(meet, (void *)party);
    meet(NULL);
    sim_join_all();
    SIM_CHECK(lasts == ROUNDS);
}

static void arrive(void *unused)
{
    (void)unused;
    (void)lull_arch_add32(&lasts, lull_private_barrier_arrive(barrier, NULL), LULL_ORDER_RELAXED);
}

SIM_SCENARIO(drop_in, a_barrier_serves_more_threads_than_parties, 2)
{
    barrier = sim_alloc(sizeof *barrier);
    barrier->parties = 2;
    sim_spawn(arrive, NULL);
    sim_settle();
    SIM_CHECK(lull_private_barrier_destroy(barrier) == EBUSY);
    sim_spawn(arrive, NULL);
    sim_spawn(arrive, NULL);
    arrive(NULL);
    sim_join_all();
    SIM_CHECK(lasts == 2);
}
