/** @file
 * flag2: a boolean that threads set, read and wait on.
 *
 * It is made for two threads, and either may wait for either value; more threads are safe too. Waits are
 * level-triggered: a value that is overwritten before a waiter looks can be missed. */
#ifndef LULL_VALUES_FLAG2_H
#define LULL_VALUES_FLAG2_H

#include "../base/deadline.h"

/** Zero bytes are a false flag. It needs no destroy. */
typedef struct lull_flag2 {
    uint32_t impl_state;
} lull_flag2;

/* Internal; flag2.c explains the state word. */
enum { LULL_IMPL_FLAG2_VALUE = 1, LULL_IMPL_FLAG2_SLEEPERS = 2 };
LULL_API int lull_impl_flag2_wait(lull_flag2 *flag, bool value, lull_time deadline);
LULL_API void lull_impl_flag2_wake(const lull_flag2 *flag);

/** Returns the value, with one load. Never blocks or fails. Acquires from the lull_flag2_set that wrote it.
 */
LULL_INLINE bool lull_flag2_get(const lull_flag2 *flag)
{
    return (lull_arch_load32(&flag->impl_state, LULL_ORDER_ACQUIRE) & LULL_IMPL_FLAG2_VALUE) != 0;
}

/** Sets the value and wakes the waiters. Wait-free, safe in a signal handler, and one atomic instruction when
 * nobody sleeps. Never fails. Releases to the get or wait that sees the value, after which that thread may
 * free the flag. */
LULL_INLINE void lull_flag2_set(lull_flag2 *flag, bool value)
{
    uint32_t old = lull_arch_swap32(&flag->impl_state, value, LULL_ORDER_RELEASE);
    if (LULL_IMPL_UNLIKELY(old & LULL_IMPL_FLAG2_SLEEPERS))
        lull_impl_flag2_wake(flag);
}

/** Returns 0 if the flag has `value`, and otherwise EBUSY. Never blocks. Orders memory as lull_flag2_get
 * does. */
LULL_INLINE int lull_flag2_wait_until_try(lull_flag2 *flag, bool value)
{
    return lull_flag2_get(flag) == value ? 0 : EBUSY;
}

/** Blocks until the flag has `value`, or until `deadline`. Returns 0 or ETIMEDOUT. On success, acquires from
 * the lull_flag2_set that wrote the value. */
LULL_INLINE int lull_flag2_wait_until_timed(lull_flag2 *flag, bool value, lull_time deadline)
{
    return lull_flag2_get(flag) == value ? 0 : lull_impl_flag2_wait(flag, value, deadline);
}

/** Blocks until the flag has `value`. Never fails. Acquires from the lull_flag2_set that wrote the value. */
LULL_INLINE void lull_flag2_wait_until(lull_flag2 *flag, bool value)
{
    (void)lull_flag2_wait_until_timed(flag, value, LULL_FOREVER);
}

#endif
