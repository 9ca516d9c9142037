/* All state is the thread's own. `owed` holds only addresses, which may be stale: in a fork child, or once a
 * nap has ended. A wake call on one of those is a stray wake, which every futex user must absorb. */
#include "late_wakes.h"

/* A nap's timer is cheap unless the CPU goes idle for so long that the kernel stops its tick. */
enum { BRIEF_SLEEP_NS = 200000 };

LULL_IMPL_THREAD_LOCAL lull_late_wakes lull_thread_late_wakes;

void lull_late_unpark(lull_parker *parker, uint32_t token, const void *mutex)
{
    lull_late_wakes *own = &lull_thread_late_wakes;
    uint32_t state = lull_parker_give(parker, token);
    uint32_t count = own->count;
    if (state == LULL_PARKER_NAPPING && own->held == mutex && !own->is_off && count < LULL_MAX_LATE_WAKES) {
        own->owed_for = mutex;
        own->owed[count] = parker;
        own->count = count + 1;
    } else if (state != LULL_PARKER_AWAKE) {
        lull_parker_rouse(parker);
    }
}

void lull_late_wakes_pay(void)
{
    lull_late_wakes *own = &lull_thread_late_wakes;
    for (uint32_t i = 0; i < own->count; i++)
        lull_parker_rouse(own->owed[i]);
    own->count = 0;
}

void lull_late_wakes_audit(const void *mutex)
{
    if (lull_thread_late_wakes.owed_for == mutex) {
        lull_thread_late_wakes.is_off = true;
        lull_late_wakes_pay();
    }
}

lull_nap lull_nap_plan(lull_deadline deadline)
{
    lull_nap nap = {.planned_at_ticks = lull_arch_ticks(), .end = deadline};
    nap.is_whole_sleep = lull_deadline_remaining(deadline) <= LULL_NAP_NS;
    nap.is_taken = nap.is_whole_sleep ? deadline.clock == LULL_CLOCK_MONOTONIC /* the date can go back */
                                      : !lull_thread_late_wakes.is_idle;
    if (nap.is_taken && !nap.is_whole_sleep)
        nap.end = lull_deadline_at(lull_clock_read(LULL_CLOCK_MONOTONIC) + LULL_NAP_NS);
    return nap;
}

void lull_nap_and_sleep(const lull_nap *nap, lull_parker *parker, lull_deadline deadline)
{
    if (!nap->is_taken || (lull_park_for_a_nap(parker, nap->end) == LULL_TOKEN_NONE && !nap->is_whole_sleep))
        (void)lull_park_unwindably(parker, deadline);
}

void lull_nap_learn(const lull_nap *nap, bool was_woken_nearby)
{
    if (nap->planned_at_ticks != 0)
        lull_thread_late_wakes.is_idle = !lull_ticks_are_within(
            lull_ticks_in(was_woken_nearby ? LULL_NAP_NS : BRIEF_SLEEP_NS), nap->planned_at_ticks);
}
