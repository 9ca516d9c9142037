/* See parker.h for the state word. Every acquire of it pairs with the release in lull_parker_give. */
#include "parker.h"

#include "this_cpu.h"

uint32_t lull_park_spin(const lull_parker *parker, lull_spinner *spinner)
{
    do {
        uint32_t state = lull_arch_load32(&parker->state, LULL_ORDER_ACQUIRE);
        if (state >= LULL_TOKEN_WOKEN)
            return state;
    } while (lull_spinner_again(spinner));
    return LULL_TOKEN_NONE;
}

void lull_park_note_cpu(lull_parker *parker)
{
    lull_arch_announce_unordered(parker, sizeof *parker);
    lull_arch_store32(&parker->cpu, lull_this_cpu(), LULL_ORDER_RELAXED);
}

/* An earlier sleep that timed out or was unwound may have left either kind in the word. */
static uint32_t sleep_as(lull_parker *parker, uint32_t kind, lull_deadline deadline)
{
    uint32_t state = LULL_PARKER_AWAKE;
    for (uint32_t seen; state < LULL_TOKEN_WOKEN && state != kind; state = seen == state ? kind : seen)
        seen = lull_arch_cas32(&parker->state, state, kind, LULL_ORDER_ACQUIRE);
    while (state < LULL_TOKEN_WOKEN) {
        if (lull_sleep((lull_sleep_plan){&parker->state, kind, LULL_PARKER_AWAKE, LULL_FUTEX_PRIVATE},
                       deadline) != 0)
            return LULL_TOKEN_NONE;
        state = lull_arch_load32(&parker->state, LULL_ORDER_ACQUIRE);
    }
    return state;
}

uint32_t lull_park_unwindably(lull_parker *parker, lull_deadline deadline)
{
    return sleep_as(parker, LULL_PARKER_ASLEEP, deadline);
}

uint32_t lull_park_for_a_nap(lull_parker *parker, lull_deadline end)
{
    return sleep_as(parker, LULL_PARKER_NAPPING, end);
}
