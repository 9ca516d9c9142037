/* Waiting on a condition variable with a lull_mutex. cond_queue.c holds the algorithm. */
#include "cond_queue.h"

#include "../../kernel_if/report.h"

static int wait_until(lull_cond *cond, lull_mutex *mutex, lull_deadline deadline)
{
    lull_cond_waiter waiter = {.mutex = mutex};
    lull_cond_enlist(cond, &waiter);
    lull_mutex_unlock(mutex);
    uint32_t token = lull_cond_park(cond, &waiter, deadline);
    lull_mutex_resume(mutex, token);
    return token != LULL_TOKEN_NONE ? 0 : lull_deadline_error(deadline);
}

void lull_cond_wait(lull_cond *cond, lull_mutex *mutex)
{
    if (!lull_mutex_is_locked(mutex))
        lull_report_fatal("lull_cond_wait", "the mutex is not locked");
    (void)wait_until(cond, mutex, LULL_NO_DEADLINE);
}

int lull_cond_wait_timed(lull_cond *cond, lull_mutex *mutex, lull_time deadline)
{
    if (!lull_mutex_is_locked(mutex))
        lull_report_fatal("lull_cond_wait_timed", "the mutex is not locked");
    return wait_until(cond, mutex, lull_deadline_at(deadline));
}
