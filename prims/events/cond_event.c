/* The condition variable's algorithm with no lock to give up. The parker orders memory. */
#include "cond_event.h"

#include "../locks/cond_queue.h"

int lull_cond_event_wait_timed(lull_cond_event *event, lull_time deadline)
{
    lull_cond_waiter waiter = {0};
    lull_cond_enlist(&event->impl_cond, &waiter);
    return lull_cond_park(&event->impl_cond, &waiter, lull_deadline_at(deadline)) != LULL_TOKEN_NONE
               ? 0
               : lull_deadline_error(lull_deadline_at(deadline));
}
