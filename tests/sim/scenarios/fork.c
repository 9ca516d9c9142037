/* Pages that lull zeroes for itself in a fork child. The simulated kernel refuses to wipe a scenario's. */
#include "../../../prims/base/fork.h"
#include "../sim.h"

static struct {
    uint32_t inherited;
    uint32_t users;
} page;
static uint32_t state;

static void use_page(void *unused)
{
    (void)unused;
    lull_fork_wipe_if_inherited(&page, sizeof page, &state);
    SIM_CHECK(page.inherited == 0);
    (void)lull_arch_add32(&page.users, 1, LULL_ORDER_RELAXED);
}

SIM_SCENARIO(fork, a_childs_threads_wipe_a_page_once_and_before_any_use, 3)
{
    use_page(NULL);
    page.inherited = 1;
    sim_fork();
    sim_spawn(use_page, NULL);
    sim_spawn(use_page, NULL);
    use_page(NULL);
    sim_join_all();
    SIM_CHECK(page.users == 3);
}

static void stall(void *thread)
{
    sim_stall((unsigned)(uintptr_t)thread);
}

/* As in a signal handler that has interrupted the wiping thread. */
SIM_SCENARIO(fork, a_wipe_that_is_under_way_can_be_seen_and_is_not_inherited, 2)
{
    use_page(NULL);
    sim_fork();
    sim_spawn(stall, (void *)(uintptr_t)sim_spawn(use_page, NULL));
    sim_settle();
    if (!lull_fork_wipe_is_under_way(&state))
        use_page(NULL);
    sim_fork();
    SIM_CHECK(!lull_fork_wipe_is_under_way(&state));
}
