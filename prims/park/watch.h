/* Waiting for a condition on an object that has no room for a sleepers bit.
 *
 * The updater changes the object with LULL_ORDER_SEQ_CST and then notifies through watched.h, by address
 * alone, so the object may be freed as soon as the change is visible. */
#ifndef LULL_PARK_WATCH_H
#define LULL_PARK_WATCH_H

#include "waitq.h"
#include "watched.h"

/* Returns true to end the wait. Runs on the waiting thread under no lock, and must read the object with
 * LULL_ORDER_SEQ_CST. */
typedef bool lull_watch_condition(void *context);

/* The sleeping part of lull_watch_until. */
int lull_watch_sleep(const void *object, lull_watch_condition *ready, void *context, lull_deadline deadline);

/* Returns 0 once `ready` has returned true, or ETIMEDOUT. Inline, so that the spin loop holds the condition.
 */
LULL_ARCH_INLINE int lull_watch_until(const void *object, lull_watch_condition *ready, void *context,
                                      lull_deadline deadline)
{
    lull_spinner spinner;
    lull_spinner_begin(&spinner, object, LULL_WAIT_EVENT, deadline);
    bool done = false;
    while (!done && lull_spinner_again(&spinner))
        done = ready(context);
    int result = done ? 0 : lull_watch_sleep(object, ready, context, deadline);
    lull_spinner_end(&spinner, result == 0);
    return result;
}

#endif
