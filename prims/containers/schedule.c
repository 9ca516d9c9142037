/* One waiter, the leader, sleeps until the first timer is due. The others follow, sleeping only until their
 * own deadlines, so a timer wakes one thread.
 *
 * Invariant, restored by each lull_schedule_unlock: if there is a timer and a waiter, then a leader will wake
 * in time for it, or a waiter has been signalled and will unlock or lead.
 *
 * An observer keeps time for itself. An unlock that leaves anything due sooner than some observer expects
 * clears `observed_until`, which is seq_cst for watch.h, and notifies. */
#include "schedule.h"

#include "../base/fork.h"
#include "../park/lookout.h"

static bool has_leader(const lull_schedule *schedule)
{
    return schedule->leader != 0 && schedule->leader == lull_fork_generation();
}

static bool has_ended(const lull_schedule *schedule)
{
    return schedule->phase == LULL_SCHEDULE_CLOSED ||
           (schedule->phase == LULL_SCHEDULE_DRAINING && schedule->timers.count == 0);
}

static lull_time ready_at(const lull_schedule *schedule)
{
    return has_ended(schedule) ? INT64_MIN : lull_timer_tree_first_due(&schedule->timers);
}

static lull_time observed_until(const lull_schedule *schedule)
{
    return (lull_time)lull_arch_load64(&schedule->observed_until, LULL_ORDER_SEQ_CST);
}

/* Returns whether the observers must be notified. */
static bool publish(lull_schedule *schedule)
{
    lull_time time = ready_at(schedule);
    lull_arch_store64(&schedule->ready_at, (uint64_t)time, LULL_ORDER_RELAXED);
    lull_time expected = observed_until(schedule);
    if (LULL_IMPL_LIKELY(expected == 0 || time >= expected))
        return false;
    lull_arch_store64(&schedule->observed_until, 0, LULL_ORDER_SEQ_CST);
    return true;
}

void lull_schedule_unlock(lull_schedule *schedule)
{
    bool notifies = publish(schedule);
    if (has_ended(schedule)) {
        lull_cond_broadcast(&schedule->leader_call);
        lull_cond_broadcast(&schedule->follower_call);
    } else if (!has_leader(schedule) && schedule->timers.count > 0) {
        lull_cond_signal(&schedule->follower_call);
    } else if (lull_timer_tree_first_due(&schedule->timers) < schedule->leader_wakes) {
        lull_cond_signal(&schedule->leader_call);
    }
    lull_mutex_unlock(&schedule->mutex);
    if (notifies)
        lull_impl_watch_notify_all(&schedule->observed_until);
}

static int lead(lull_schedule *schedule, lull_deadline until)
{
    schedule->leader = lull_fork_generation();
    schedule->leader_wakes = lull_deadline_time(until);
    int result = lull_cond_wait_timed(&schedule->leader_call, &schedule->mutex, until.at);
    schedule->leader = 0;
    return result;
}

int lull_schedule_await(lull_schedule *schedule, const lull_time *deadline)
{
    for (lull_time reached = INT64_MIN;;) { /* by a sleep, which a clock that stands still would not show */
        lull_time now = lull_now();
        now = now > reached ? now : reached;
        lull_time due = lull_timer_tree_first_due(&schedule->timers);
        if (due <= now)
            return 0;
        if (has_ended(schedule))
            return EPIPE;
        if (deadline == NULL)
            return EBUSY;
        lull_deadline own = lull_deadline_at(*deadline);
        if (lull_deadline_time(own) <= now || lull_token_is_cancelled(lull_token_of(own)))
            return lull_deadline_error(own);
        lull_cancel_token scratch;
        lull_deadline until = has_leader(schedule) ? own : lull_deadline_no_later(own, due, &scratch);
        int result = has_leader(schedule)
                         ? lull_cond_wait_timed(&schedule->follower_call, &schedule->mutex, until.at)
                         : lead(schedule, until);
        reached = result == ETIMEDOUT ? lull_deadline_time(until) : reached;
    }
}

static bool may_come_sooner(void *context)
{
    const lull_watch_plan *plan = context;
    return observed_until(plan->object) < plan->due;
}

static bool has_passed(lull_time time)
{
    return lull_deadline_remaining(lull_deadline_at(time)) == 0;
}

static bool is_ready(const lull_source *source, lull_watch_plan *plan)
{
    lull_schedule *schedule = source->impl_object;
    if (plan == NULL && !has_passed((lull_time)lull_arch_load64(&schedule->ready_at, LULL_ORDER_RELAXED)))
        return false;
    lull_mutex_lock(&schedule->mutex);
    lull_time time = ready_at(schedule);
    lull_arch_store64(&schedule->ready_at, (uint64_t)time, LULL_ORDER_RELAXED);
    bool is_due = has_passed(time);
    if (!is_due && plan != NULL) {
        if (time > observed_until(schedule))
            lull_arch_store64(&schedule->observed_until, (uint64_t)time, LULL_ORDER_SEQ_CST);
        *plan = (lull_watch_plan){schedule, &schedule->observed_until, may_come_sooner, (uint64_t)time, false,
                                  time};
    }
    lull_mutex_unlock(&schedule->mutex);
    return is_due;
}

lull_source lull_schedule_source(lull_schedule *schedule)
{
    return (lull_source){.impl_is_ready = is_ready, .impl_object = schedule, .impl_is_timed = true};
}
