/* `started` is set by the call that runs the function, and cleared again, under the event's queue lock, only
 * if the function unwinds. `done` is set when it has returned.
 *
 * Waiters stand in the event's queue and not in its crowd, so that an unwinding can tell them to try again.
 */
#include "once.h"

#include "../../kernel_if/report.h"
#include "../base/callout.h"
#include "gathering.h"

struct run {
    lull_once *once;
    void (*function)(void *arg);
    void *arg;
};

static void call(void *run)
{
    ((struct run *)run)->function(((struct run *)run)->arg);
}

static void let_another_try(void *run)
{
    lull_once *once = ((struct run *)run)->once;
    lull_waitq *queue = lull_waitq_lock_object(&once->impl_done);
    lull_arch_store32(&once->impl_started, 0, LULL_ORDER_RELEASE); /* pairs with the next run's exchange */
    lull_gathering_recall(queue);
}

/* Returns EAGAIN if the run has unwound. */
static int await_run(lull_once *once, lull_time deadline)
{
    if (deadline == LULL_FOREVER && lull_callout_is_open(once))
        lull_report_fatal("lull_once_run", "called from its own function");
    lull_waitq *queue = lull_waitq_lock_object(&once->impl_done);
    bool is_started = lull_arch_load32(&once->impl_started, LULL_ORDER_RELAXED) != 0;
    if (is_started && lull_gathering_mark_event(&once->impl_done))
        return lull_gathering_wait_in_queue(queue, &once->impl_done, lull_deadline_at(deadline), NULL);
    lull_waitq_unlock(queue);
    return is_started ? 0 : EAGAIN;
}

int lull_impl_once_run(lull_once *once, void (*function)(void *arg), void *arg, bool waits,
                       lull_time deadline)
{
    while (lull_arch_swap32(&once->impl_started, 1, LULL_ORDER_ACQUIRE) != 0) {
        int result = waits ? await_run(once, deadline) : EBUSY;
        if (result != EAGAIN)
            return result;
    }
    lull_callout_run(once, call, let_another_try, &(struct run){once, function, arg});
    lull_event_set(&once->impl_done);
    return 0;
}
