/* A scenario that never ends, for checks/watchdog.sh. */
#include "../scenarios/all.h"

static void wait_for_ever(void *flag)
{
    lull_flag2_wait_until(flag, true);
}

SCENARIO(planted, hang)
{
    scenario_case("a flag that nobody sets");
    thread_join(START(wait_for_ever, &(lull_flag2){0}));
}
