/* The state word has two forms. Normally it is the count. A waiter that finds 0 there changes it to the
 * sleeping form: SLEEPERS, a nonce for lull_sleep, and a 16-bit count. A release that finds that form has the
 * kernel add the unit and wake everyone in one step, so nobody is asleep while the count is above 0. The next
 * change restores the normal form. Several releases may call the kernel at once; the 16 bits hold their
 * units.
 *
 * Every release pairs with the acquire in lull_ipc_semaphore_acquire_try. */
#include "ipc_semaphore.h"

#include "../park/spinner.h"
#include "label.h"

#define LABEL LULL_LABEL('S', 1)
#define SLEEPERS UINT32_C(0x80000000)
#define NONCE UINT32_C(0x7fff0000)
#define SHORT_COUNT UINT32_C(0xffff)

int lull_ipc_semaphore_init(lull_ipc_semaphore *semaphore, uint32_t units)
{
    if (lull_label_check_place(semaphore, 0, 0, _Alignof(lull_ipc_semaphore)) != 0 ||
        units > LULL_IPC_SEMAPHORE_MAX)
        return EINVAL;
    lull_label_remove(&semaphore->impl_label);
    semaphore->impl_state = units;
    semaphore->impl_nonces = 0;
    lull_label_put(&semaphore->impl_label, LABEL);
    return 0;
}

int lull_ipc_semaphore_attach(const lull_ipc_semaphore *semaphore, size_t size)
{
    return lull_label_check(semaphore, size, sizeof *semaphore, _Alignof(lull_ipc_semaphore), LABEL);
}

static uint32_t load_state(const lull_ipc_semaphore *semaphore)
{
    return lull_arch_load32(&semaphore->impl_state, LULL_ORDER_RELAXED);
}

static uint32_t count_in(uint32_t state)
{
    return state & SLEEPERS ? state & SHORT_COUNT : state;
}

uint32_t lull_ipc_semaphore_get(const lull_ipc_semaphore *semaphore)
{
    return count_in(load_state(semaphore));
}

int lull_ipc_semaphore_acquire_try(lull_ipc_semaphore *semaphore)
{
    for (uint32_t state = load_state(semaphore), seen; count_in(state) > 0; state = seen) {
        if ((seen = lull_arch_cas32(&semaphore->impl_state, state, count_in(state) - 1,
                                    LULL_ORDER_ACQUIRE)) == state)
            return 0;
    }
    return EBUSY;
}

static int sleep_for_unit(lull_ipc_semaphore *semaphore, lull_deadline deadline)
{
    uint32_t *word = &semaphore->impl_state;
    for (int result = 0; lull_ipc_semaphore_acquire_try(semaphore) != 0;) {
        if (result != 0 || lull_time_left(deadline) == 0)
            return lull_deadline_error(deadline);
        uint32_t state = load_state(semaphore);
        uint32_t nonce = lull_sleep_nonce(deadline, &semaphore->impl_nonces, NONCE);
        uint32_t asleep = SLEEPERS | (nonce != 0 ? nonce : state);
        if (count_in(state) == 0 && lull_arch_cas32(word, state, asleep, LULL_ORDER_RELAXED) == state)
            result = lull_sleep((lull_sleep_plan){word, asleep, SLEEPERS, LULL_FUTEX_SHARED}, deadline);
    }
    return 0;
}

int lull_ipc_semaphore_acquire_timed(lull_ipc_semaphore *semaphore, lull_time deadline)
{
    int result = lull_ipc_semaphore_acquire_try(semaphore);
    if (result == 0)
        return 0;
    lull_spinner spinner;
    lull_spinner_begin(&spinner, semaphore, LULL_WAIT_EVENT, lull_deadline_at(deadline));
    while (result != 0 && lull_spinner_again(&spinner))
        result = lull_ipc_semaphore_acquire_try(semaphore);
    if (result != 0)
        result = sleep_for_unit(semaphore, lull_deadline_at(deadline));
    lull_spinner_end(&spinner, result == 0);
    return result;
}

int lull_ipc_semaphore_release(lull_ipc_semaphore *semaphore)
{
    lull_arch_prefetch_write(&semaphore->impl_state);
    for (uint32_t state = load_state(semaphore), seen; (state & ~NONCE) != SLEEPERS; state = seen) {
        if (count_in(state) >= LULL_IPC_SEMAPHORE_MAX)
            return EOVERFLOW;
        if ((seen = lull_arch_cas32(&semaphore->impl_state, state, count_in(state) + 1,
                                    LULL_ORDER_RELEASE)) == state)
            return 0;
    }
    lull_futex_change_and_wake(&semaphore->impl_state, LULL_FUTEX_ADD, 1, LULL_FUTEX_ALL, LULL_FUTEX_SHARED);
    return 0;
}
