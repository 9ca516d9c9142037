/* State word: VALUE is the flag. SLEEPERS means that a thread may be asleep on the word; set in error it
 * costs one wake call, clear in error it loses a wake-up. Waiters set it, and every lull_flag2_set clears it
 * and wakes them all. Value and bit share a word, so no fence is needed between publishing and looking for
 * sleepers.
 *
 * Every acquire here pairs with the release in lull_flag2_set. */
#include "flag2.h"

#include "../../kernel_if/futex.h"
#include "../park/spinner.h"

static int sleep_until(lull_flag2 *flag, bool value, lull_deadline deadline)
{
    uint32_t unwanted = !value;
    uint32_t asleep = unwanted | LULL_IMPL_FLAG2_SLEEPERS;
    /* The deadline is tested here too, because the kernel ignores it while the word keeps changing. */
    for (int result = 0; result == 0 && lull_deadline_remaining(deadline) > 0;) {
        uint32_t state = lull_arch_cas32(&flag->impl_state, unwanted, asleep, LULL_ORDER_ACQUIRE);
        if ((state & LULL_IMPL_FLAG2_VALUE) == value)
            return 0;
        result = lull_futex_wait(&flag->impl_state, asleep, deadline, LULL_FUTEX_PRIVATE);
        if (lull_flag2_get(flag) == value)
            return 0;
    }
    return ETIMEDOUT;
}

int lull_impl_flag2_wait(lull_flag2 *flag, bool value, lull_time deadline)
{
    lull_spinner spinner;
    lull_spinner_begin(&spinner, flag, LULL_WAIT_EVENT, lull_deadline_at(deadline));
    bool done = false;
    while (!done && lull_spinner_again(&spinner))
        done = lull_flag2_get(flag) == value;
    int result = done ? 0 : sleep_until(flag, value, lull_deadline_at(deadline));
    lull_spinner_end(&spinner, result == 0);
    return result;
}

void lull_impl_flag2_wake(const lull_flag2 *flag)
{
    lull_futex_wake(&flag->impl_state, LULL_FUTEX_ALL, LULL_FUTEX_PRIVATE);
}
