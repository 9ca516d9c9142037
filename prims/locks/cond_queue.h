/* The condition variable's algorithm, apart from the mutex that a wait gives up. A wait is:
 *
 *     lull_cond_enlist; unlock; lull_cond_park; lock. */
#ifndef LULL_LOCKS_COND_QUEUE_H
#define LULL_LOCKS_COND_QUEUE_H

#include "cond.h"
#include "mutex_queue.h"

typedef struct lull_cond_waiter {
    _Alignas(LULL_ARCH_CACHE_LINE) lull_contender base;
    lull_mutex *mutex; /* null for a foreign lock */
    bool may_relay;    /* its foreign lock has LULL_IMPL_LOCK_MAY_PASS */
    bool signalled;    /* guarded by the lock of the condition variable's queue */
} lull_cond_waiter;

/* The waiter must be zero but for `mutex` or `may_relay`. */
void lull_cond_enlist(lull_cond *cond, lull_cond_waiter *waiter);

/* For a waiter that gives up. Returns LULL_TOKEN_NONE if it was still unsignalled, or else waits for its
 * token and returns that. `cond` may already have been freed. */
uint32_t lull_cond_withdraw(lull_cond *cond, lull_cond_waiter *waiter);

/* Spins, sleeps, and withdraws at the deadline. Returns the token or LULL_TOKEN_NONE. */
static inline uint32_t lull_cond_park(lull_cond *cond, lull_cond_waiter *waiter, lull_deadline deadline)
{
    lull_spinner spinner;
    lull_spinner_begin(&spinner, cond, LULL_WAIT_EVENT, deadline);
    uint32_t token = lull_park(&waiter->base.node.parker, &spinner, deadline);
    if (token == LULL_TOKEN_NONE)
        token = lull_cond_withdraw(cond, waiter);
    lull_spinner_end(&spinner, token != LULL_TOKEN_NONE);
    return token;
}

/* A foreign waiter that gets this token must call lull_cond_relay, best while nobody holds its lock. */
enum { LULL_TOKEN_RELAY = LULL_TOKEN_ON_DUTY + 1 };

/* Wakes the waiters that a broadcast left for later, if no other thread has. `cond` may already have been
 * freed. */
void lull_cond_relay(const lull_cond *cond);

#endif
