/* State word: the arrivals still needed, and AWAITED, which makes the last arrival visit the wait queue. 0 is
 * open. AWAITED is cleared by the opening, under the queue's lock.
 *
 * Every change is seq_cst, so the one that opens the latch has seen all arrivals, and publishes
 * them to lull_latch_wait_try and to the waiters and observers. */
#include "latch.h"

#include "../park/lookout.h"
#include "gathering.h"

#define AWAITED (LULL_LATCH_MAX + 1)

int lull_latch_init(lull_latch *latch, unsigned count)
{
    if (count == 0 || count > LULL_LATCH_MAX)
        return EINVAL;
    *latch = (lull_latch){count};
    return 0;
}

static uint32_t load_state(const lull_latch *latch)
{
    return lull_arch_load32(&latch->impl_state, LULL_ORDER_SEQ_CST);
}

static bool change_state(lull_latch *latch, uint32_t state, uint32_t next)
{
    return lull_arch_cas32(&latch->impl_state, state, next, LULL_ORDER_SEQ_CST) == state;
}

/* What a call does to a latch that it does not open. */
enum visit { COUNTS = 1, WAITS = 2 };

/* Counts `arrivals`, 0 or 1, if that opens the latch or `visit` says so. Returns true if the latch is open;
 * otherwise false with the queue still locked. */
static bool visit_queue(lull_latch *latch, lull_waitq *queue, uint32_t arrivals, unsigned visit)
{
    for (;;) {
        uint32_t state = load_state(latch);
        bool opens = (state & LULL_LATCH_MAX) <= arrivals;
        uint32_t otherwise = (state - (visit & COUNTS ? arrivals : 0)) | (visit & WAITS ? AWAITED : 0);
        if (state == 0 || change_state(latch, state, opens ? 0 : otherwise)) {
            if (opens) {
                lull_gathering_release(queue, latch);
                lull_impl_watch_notify_all(latch);
            }
            return opens;
        }
    }
}

/* Arrives without the queue if that opens the latch for nobody, or, with `may_stay_shut`, does not open it.
 */
static bool arrive_quietly(lull_latch *latch, bool may_stay_shut)
{
    for (;;) {
        uint32_t state = load_state(latch);
        if (state > 1 && (!may_stay_shut || state == (AWAITED | 1)))
            return false;
        if (state == 0 || change_state(latch, state, state - 1))
            return true;
    }
}

static bool arrive_without_waiting(lull_latch *latch, unsigned visit)
{
    lull_waitq *queue = lull_waitq_lock_object(latch);
    bool open = visit_queue(latch, queue, 1, visit);
    if (!open)
        lull_waitq_unlock(queue);
    return open;
}

void lull_latch_count_down(lull_latch *latch)
{
    if (!arrive_quietly(latch, true))
        (void)arrive_without_waiting(latch, COUNTS);
}

int lull_latch_arrive_try(lull_latch *latch)
{
    return arrive_quietly(latch, false) || arrive_without_waiting(latch, 0) ? 0 : EBUSY;
}

static void take_back_arrival(void *latch)
{
    (void)lull_arch_add32(&((lull_latch *)latch)->impl_state, 1, LULL_ORDER_RELAXED);
}

int lull_latch_arrive_timed(lull_latch *latch, lull_time deadline)
{
    if (arrive_quietly(latch, false))
        return 0;
    lull_waitq *queue = lull_waitq_lock_object(latch);
    return visit_queue(latch, queue, 1, COUNTS | WAITS)
               ? 0
               : lull_gathering_wait(queue, latch, lull_deadline_at(deadline), take_back_arrival);
}

int lull_impl_latch_wait(lull_latch *latch, lull_time deadline)
{
    lull_waitq *queue = lull_waitq_lock_object(latch);
    return visit_queue(latch, queue, 0, WAITS)
               ? 0
               : lull_gathering_wait(queue, latch, lull_deadline_at(deadline), NULL);
}

static bool has_opened(void *plan)
{
    return load_state(((lull_watch_plan *)plan)->object) == 0;
}

static bool is_open(const lull_source *source, lull_watch_plan *plan)
{
    lull_latch *latch = source->impl_object;
    uint32_t state = load_state(latch);
    if (plan != NULL) {
        plan->is_promising = has_opened;
        while (state != 0 && !change_state(latch, state, state | AWAITED))
            state = load_state(latch);
    }
    return state == 0;
}

lull_source lull_latch_source(lull_latch *latch)
{
    return (lull_source){.impl_is_ready = is_open, .impl_object = latch};
}
