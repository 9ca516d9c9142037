/* See parker.h for the state word. Every acquire of it pairs with the release in lull_parker_give. */
#include "parker.h"

uint32_t lull_park_spin(const lull_parker *parker, lull_spinner *spinner)
{
    do {
        uint32_t state = lull_arch_load32(&parker->state, LULL_ORDER_ACQUIRE);
        if (state >= LULL_TOKEN_WOKEN)
            return state;
    } while (lull_spinner_again(spinner));
    return LULL_TOKEN_NONE;
}

uint32_t lull_park_now(lull_parker *parker, lull_deadline deadline)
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

uint32_t lull_park_on_bell(lull_parker *parker, const uint32_t *bell, lull_deadline deadline)
{
    for (;;) {
        /* Acquire: pairs with lull_bell_ring, so that a ring that is seen here comes with its tokens. */
        uint32_t rings = lull_arch_load32(bell, LULL_ORDER_ACQUIRE);
        uint32_t state =
            lull_arch_cas32(&parker->state, LULL_PARKER_AWAKE, LULL_PARKER_ASLEEP, LULL_ORDER_ACQUIRE);
        if (state >= LULL_TOKEN_WOKEN)
            return state;
        if (lull_deadline_remaining(deadline) == 0)
            return LULL_TOKEN_NONE;
        (void)lull_futex_wait(bell, rings, deadline, LULL_FUTEX_PRIVATE);
    }
}

void lull_bell_ring(uint32_t *bell)
{
    (void)lull_arch_add32(bell, 1, LULL_ORDER_RELEASE);
    lull_futex_wake(bell, LULL_FUTEX_ALL, LULL_FUTEX_PRIVATE);
}
