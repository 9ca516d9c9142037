/* A count of the threads that may still touch an object, for which its destroy waits. The word counts in
 * steps of LULL_USER, and LULL_USERS_AWAITED means that a thread may be asleep on it. */
#ifndef LULL_PARK_USERS_H
#define LULL_PARK_USERS_H

#include "../../arch/atomic.h"
#include "../../kernel_if/futex.h"

enum { LULL_USERS_AWAITED = 1, LULL_USER = 2 };

/* Orders nothing, so a release of the caller's own must follow. */
static inline void lull_users_enter(uint32_t *users)
{
    (void)lull_arch_add32(users, LULL_USER, LULL_ORDER_RELAXED);
}

/* The last touch. */
static inline void lull_users_leave(uint32_t *users, lull_futex_scope scope)
{
    /* Release: pairs with lull_users_await_none. */
    if (lull_arch_add32(users, (uint32_t)-LULL_USER, LULL_ORDER_RELEASE) == (LULL_USER | LULL_USERS_AWAITED))
        lull_futex_wake(users, LULL_FUTEX_ALL, scope);
}

static inline void lull_users_await_none(uint32_t *users, lull_futex_scope scope)
{
    /* Acquire: pairs with lull_users_leave. */
    for (uint32_t seen; (seen = lull_arch_load32(users, LULL_ORDER_ACQUIRE)) >= LULL_USER;) {
        if (lull_arch_cas32(users, seen, seen | LULL_USERS_AWAITED, LULL_ORDER_RELAXED) == seen)
            (void)lull_futex_wait(users, seen | LULL_USERS_AWAITED, LULL_NO_DEADLINE, scope);
    }
}

#endif
