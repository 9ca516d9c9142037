/* Waiting for a condition on an object that has no room for a sleepers bit.
 *
 * The updater changes the object with LULL_ORDER_SEQ_CST and then notifies through watched.h, by address
 * alone, so the object may be freed as soon as the change is visible. */
#ifndef LULL_PARK_WATCH_H
#define LULL_PARK_WATCH_H

#include "waitq.h"
#include "watched.h"

/* Both run on the waiting thread under no lock. */
typedef struct lull_watch_condition {
    /* Tries to finish the wait. The waiter is in no queue, so this may run a user's code, which may unwind.
     */
    bool (*attempt)(void *context);
    /* Whether another attempt could succeed. Reads the object with LULL_ORDER_SEQ_CST, and changes nothing.
     */
    bool (*is_promising)(void *context);
} lull_watch_condition;

/* The sleeping part of lull_watch_until. */
int lull_watch_sleep(const void *object, lull_watch_condition condition, void *context,
                     lull_deadline deadline);

/* For a caller whose attempt has just failed. Returns 0 once one succeeds, or ETIMEDOUT. Inline, so that the
 * spin loop holds the condition. */
LULL_ARCH_INLINE int lull_watch_until(const void *object, lull_watch_condition condition, void *context,
                                      lull_deadline deadline)
{
    lull_spinner spinner;
    lull_spinner_begin(&spinner, object, LULL_WAIT_EVENT, deadline);
    bool done = false;
    while (!done && lull_spinner_again(&spinner))
        done = condition.attempt(context);
    int result = done ? 0 : lull_watch_sleep(object, condition, context, deadline);
    lull_spinner_end(&spinner, result == 0);
    return result;
}

#endif
