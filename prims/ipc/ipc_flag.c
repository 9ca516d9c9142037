/* The state word is flag2's. A set that finds SLEEPERS leaves the change to the kernel, so that no kill can
 * come between that and the wake. */
#include "ipc_flag.h"

#include "../values/flag_wait.h"
#include "label.h"

#define LABEL LULL_LABEL('F', 1)

int lull_ipc_flag_init(lull_ipc_flag *flag)
{
    if (lull_label_check_place(flag, 0, 0, _Alignof(lull_ipc_flag)) != 0)
        return EINVAL;
    lull_label_remove(&flag->impl_label);
    flag->impl_flag = (lull_flag2){0};
    flag->impl_nonces = 0;
    lull_label_put(&flag->impl_label, LABEL);
    return 0;
}

int lull_ipc_flag_attach(const lull_ipc_flag *flag, size_t size)
{
    return lull_label_check(flag, size, sizeof *flag, _Alignof(lull_ipc_flag), LABEL);
}

void lull_ipc_flag_set(lull_ipc_flag *flag, bool value)
{
    uint32_t *word = &flag->impl_flag.impl_state;
    for (uint32_t state = !value, seen; (state & LULL_IMPL_FLAG2_SLEEPERS) == 0; state = seen) {
        /* Release: pairs with lull_flag2_get. */
        if ((seen = lull_arch_cas32(word, state, value, LULL_ORDER_RELEASE)) == state)
            return;
    }
    lull_futex_change_and_wake(word, LULL_FUTEX_SET, value, LULL_FUTEX_ALL, LULL_FUTEX_SHARED);
}

int lull_ipc_flag_wait_until_timed(lull_ipc_flag *flag, bool value, lull_time deadline)
{
    return lull_ipc_flag_get(flag) == value
               ? 0
               : lull_flag_wait(&flag->impl_flag, value, deadline, LULL_FUTEX_SHARED, &flag->impl_nonces);
}
