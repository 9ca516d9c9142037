/* Waiting on a condition variable with a foreign lock. */
#ifndef LULL_LOCKS_COND_FOREIGN_H
#define LULL_LOCKS_COND_FOREIGN_H

#include "../park/spinner.h"
#include "foreign_lock.h"

/* Waits that found their deadline past, or failed to unlock, count only as served. */
typedef struct lull_wait_tally {
    uint64_t served;
    uint64_t spun;
    uint64_t slept;
} lull_wait_tally;

typedef struct lull_foreign_wait {
    const lull_impl_foreign_lock *calls;
    void *lock;
    lull_deadline deadline;
    lull_wait_tally *tally; /* may be null */
} lull_foreign_wait;

/* Returns the error from unlocking, with nothing changed; or else the error from locking again; or else 0 or
 * ETIMEDOUT. */
int lull_cond_wait_foreign(lull_cond *cond, const lull_foreign_wait *wait);

/* Takes the lock again, spinning first, because a waiter that spun sees its signal while the signaller still
 * holds it. */
int lull_foreign_relock(const lull_foreign_wait *wait);

/* Follows the spin: counts how it went and, unless it was `signalled` or the deadline had passed, sleeps in
 * `block`. */
void lull_foreign_sleep(const lull_foreign_wait *wait, const lull_spinner *spinner, bool signalled,
                        void (*block)(void *state), void (*on_cancel)(void *state), void *state);

#define LULL_TALLY(wait, counter) \
    ((wait)->tally != NULL ? (void)lull_arch_add64(&(wait)->tally->counter, 1, LULL_ORDER_RELAXED) : (void)0)

#endif
