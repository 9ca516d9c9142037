/* Holds no state of its own. A wait can fail to unlock, or be cancelled, after a signal has chosen it, and it
 * then gives up. */
#include "foreign_wait.h"

#include "../park/yield.h"

struct course {
    const lull_foreign_steps *steps;
    void *waiter;
    const lull_foreign_wait *wait;
};

static bool may_poll(const lull_foreign_wait *wait)
{
    return (wait->calls->traits(wait->lock) & LULL_IMPL_LOCK_MAY_POLL) != 0;
}

int lull_foreign_relock(const lull_foreign_wait *wait)
{
    if (!may_poll(wait))
        return wait->calls->lock(wait->lock);
    int result = wait->calls->try_lock(wait->lock);
    if (result != EBUSY)
        return result;
    return lull_spin_then_block(&(lull_foreign_spin){wait->calls->try_lock, wait->lock, wait->calls->lock,
                                                     wait->lock, LULL_WAIT_LOCK, LULL_NO_DEADLINE, NULL});
}

/* If the lock is busy, this thread has most likely taken the CPU from the broadcaster, who holds the lock and
 * has others to wake. After a signal a yield does not pay: it ends the batches that a shared CPU gives. */
static int relock_beside_broadcaster(const lull_foreign_wait *wait)
{
    if (may_poll(wait)) {
        int result = wait->calls->try_lock(wait->lock);
        if (result != EBUSY)
            return result;
        if (lull_yield_is_allowed())
            lull_yield();
    }
    return lull_foreign_relock(wait);
}

static void block(void *arg)
{
    const struct course *course = arg;
    course->steps->block(course->waiter);
}

static void on_cancel(void *arg)
{
    const struct course *course = arg;
    (void)course->steps->leave(course->waiter, true);
    (void)course->wait->calls->lock(course->wait->lock);
}

int lull_foreign_wait_run(const lull_foreign_steps *steps, void *waiter, const void *cond,
                          const lull_foreign_wait *wait)
{
    LULL_TALLY(wait->tally, served);
    steps->enlist(waiter);
    int error = wait->calls->unlock(wait->lock);
    if (error != 0) {
        (void)steps->leave(waiter, true);
        return error;
    }

    lull_spinner spinner;
    lull_spinner_begin(&spinner, cond, LULL_WAIT_EVENT, wait->deadline);
    if (steps->spin(waiter, &spinner)) {
        LULL_TALLY(wait->tally, spun);
    } else if (!spinner.expired) {
        LULL_TALLY(wait->tally, slept);
        if (lull_token_of(wait->deadline) != NULL) /* such a sleep cannot be unwound */
            steps->block(waiter);
        else
            wait->calls->sleep(block, on_cancel, &(struct course){steps, waiter, wait});
    }
    lull_wait_outcome outcome = steps->leave(waiter, false);
    lull_spinner_end(&spinner, outcome != LULL_UNSIGNALLED);

    error = outcome == LULL_SIGNALLED_AMID_BROADCAST ? relock_beside_broadcaster(wait)
                                                     : lull_foreign_relock(wait);
    return error != 0 || outcome != LULL_UNSIGNALLED ? error : lull_deadline_error(wait->deadline);
}
