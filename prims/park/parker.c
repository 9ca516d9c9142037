/* See parker.h for the state word. Every acquire here pairs with the release in lull_unpark. */
#include "parker.h"

uint32_t lull_park(lull_parker *parker, lull_spinner *spinner, lull_deadline deadline,
                   lull_sleep_function *sleep)
{
    uint32_t state;
    do {
        state = lull_arch_load32(&parker->state, LULL_ORDER_ACQUIRE);
        if (state >= LULL_TOKEN_WOKEN)
            return state;
    } while (lull_spinner_again(spinner));
    if (spinner->expired)
        return LULL_TOKEN_NONE;

    state = lull_arch_cas32(&parker->state, LULL_PARKER_AWAKE, LULL_PARKER_ASLEEP, LULL_ORDER_ACQUIRE);
    while (state < LULL_TOKEN_WOKEN) {
        if (sleep(&parker->state, LULL_PARKER_ASLEEP, deadline, LULL_FUTEX_PRIVATE) == ETIMEDOUT)
            return LULL_TOKEN_NONE;
        state = lull_arch_load32(&parker->state, LULL_ORDER_ACQUIRE);
    }
    return state;
}

uint32_t lull_park_now(lull_parker *parker, lull_deadline deadline)
{
    lull_spinner no_spin = {0};
    return lull_park(parker, &no_spin, deadline, lull_futex_wait);
}
