/* Waiters that are released all at once, as by a barrier. Once queued they never touch their object again, so
 * the first to return may free it. */
#ifndef LULL_PARK_CROWD_H
#define LULL_PARK_CROWD_H

#include "waitq.h"

/* Runs under the queue's lock for a waiter that has timed out, while the object is still alive. */
typedef void lull_crowd_timeout(void *object);

static inline lull_waitq *lull_crowd_lock(const void *object)
{
    return lull_waitq_lock(lull_waitq_key_of(object, LULL_KEY_OBJECT));
}

/* Joins the locked queue, unlocks it and waits. Returns 0, acquiring from the release; or ETIMEDOUT.
 * `on_timeout` may be null. */
int lull_crowd_wait(lull_waitq *queue, void *object, lull_deadline deadline, lull_crowd_timeout *on_timeout);

/* Unlocks the queue and releases the object's waiters, as a rule with at most one futex call. Does not touch
 * the object. */
void lull_crowd_release(lull_waitq *queue, const void *object);

#endif
