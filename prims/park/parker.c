/* See parker.h for the state word. Every acquire of it pairs with the release in lull_unpark. */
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
    lull_arch_store32(&parker->cpu, lull_this_cpu(), LULL_ORDER_RELAXED);
}

uint32_t lull_park_unwindably(lull_parker *parker, lull_deadline deadline)
{
    uint32_t state =
        lull_arch_cas32(&parker->state, LULL_PARKER_AWAKE, LULL_PARKER_ASLEEP, LULL_ORDER_ACQUIRE);
    while (state < LULL_TOKEN_WOKEN) {
        if (lull_futex_wait(&parker->state, LULL_PARKER_ASLEEP, deadline, LULL_FUTEX_PRIVATE) == ETIMEDOUT)
            return LULL_TOKEN_NONE;
        state = lull_arch_load32(&parker->state, LULL_ORDER_ACQUIRE);
    }
    return state;
}
