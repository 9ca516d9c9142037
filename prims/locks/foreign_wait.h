/* The course of a condition variable's wait with a foreign lock, whichever algorithm keeps its waiters. */
#ifndef LULL_LOCKS_FOREIGN_WAIT_H
#define LULL_LOCKS_FOREIGN_WAIT_H

#include "foreign_lock.h"
#include "foreign_spin.h"

typedef struct lull_foreign_wait {
    const lull_impl_foreign_lock *calls;
    void *lock;
    lull_deadline deadline;
    lull_wait_tally *tally; /* may be null */
} lull_foreign_wait;

typedef enum lull_wait_outcome {
    LULL_UNSIGNALLED,
    LULL_SIGNALLED,
    LULL_SIGNALLED_AMID_BROADCAST /* by a thread on this CPU, as one of several */
} lull_wait_outcome;

/* An algorithm's part. `waiter` is its own record of the wait. */
typedef struct lull_foreign_steps {
    void (*enlist)(void *waiter);
    /* Returns whether the signal has come. If not, it prepares for `block`. */
    bool (*spin)(void *waiter, lull_spinner *spinner);
    /* Sleeps until the signal or the deadline. It may be unwound at any instruction, so it reads no clock. */
    void (*block)(void *waiter);
    /* The waiter's last touch of the condition variable. One that `gives_up` passes on any signal. */
    lull_wait_outcome (*leave)(void *waiter, bool gives_up);
} lull_foreign_steps;

/* Returns the error from unlocking, with nothing changed; or else the error from locking again; or else 0 or
 * lull_deadline_error. */
int lull_foreign_wait_run(const lull_foreign_steps *steps, void *waiter, const void *cond,
                          const lull_foreign_wait *wait);

/* Takes the lock again, spinning first, because a waiter that spun sees its signal while the signaller still
 * holds it. */
int lull_foreign_relock(const lull_foreign_wait *wait);

#endif
