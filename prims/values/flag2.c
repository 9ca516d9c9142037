/* State word: VALUE is the flag. SLEEPERS means that a thread may be asleep on the word; set in error it
 * costs one wake call, clear in error it loses a wake-up. Waiters set it, and every lull_flag2_set clears it
 * and wakes them all. Value and bit share a word, so no fence is needed between publishing and looking for
 * sleepers.
 *
 * The other bits are 0, or the nonce of a sleeper that has a cancellation token.
 *
 * Every acquire here pairs with the release in lull_flag2_set. */
#include "../park/spinner.h"
#include "flag_wait.h"

#define NONCE (~(uint32_t)(LULL_IMPL_FLAG2_VALUE | LULL_IMPL_FLAG2_SLEEPERS))

LULL_API uint32_t lull_impl_flag2_nonces;
uint32_t lull_impl_flag2_nonces;

static int sleep_until(lull_flag2 *flag, bool value, lull_deadline deadline, lull_futex_scope scope,
                       uint32_t *nonces)
{
    uint32_t marked = (uint32_t)!value | LULL_IMPL_FLAG2_SLEEPERS;
    /* The deadline is tested here too, because the kernel ignores it while the word keeps changing. */
    for (int result = 0;;) {
        uint32_t state = lull_arch_load32(&flag->impl_state, LULL_ORDER_ACQUIRE);
        if ((state & LULL_IMPL_FLAG2_VALUE) == value)
            return 0;
        if (result != 0 || lull_time_left(deadline) == 0)
            return lull_deadline_error(deadline);
        uint32_t nonce = lull_sleep_nonce(deadline, nonces, NONCE);
        uint32_t asleep = marked | (nonce != 0 ? nonce : state);
        if (lull_arch_cas32(&flag->impl_state, state, asleep, LULL_ORDER_RELAXED) == state)
            result = lull_sleep((lull_sleep_plan){&flag->impl_state, asleep, marked, scope}, deadline);
    }
}

int lull_flag_wait(lull_flag2 *flag, bool value, lull_time deadline, lull_futex_scope scope, uint32_t *nonces)
{
    lull_spinner spinner;
    lull_spinner_begin(&spinner, flag, LULL_WAIT_EVENT, lull_deadline_at(deadline));
    bool done = false;
    while (!done && lull_spinner_again(&spinner))
        done = lull_flag2_get(flag) == value;
    int result = done ? 0 : sleep_until(flag, value, lull_deadline_at(deadline), scope, nonces);
    lull_spinner_end(&spinner, result == 0);
    return result;
}

int lull_impl_flag2_wait(lull_flag2 *flag, bool value, lull_time deadline)
{
    return lull_flag_wait(flag, value, deadline, LULL_FUTEX_PRIVATE, &lull_impl_flag2_nonces);
}

void lull_impl_flag2_wake(const lull_flag2 *flag)
{
    lull_futex_wake(&flag->impl_state, LULL_FUTEX_ALL, LULL_FUTEX_PRIVATE);
}
