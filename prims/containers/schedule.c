/* One waiter, the leader, sleeps until the first timer is due. The others follow, sleeping only until their
 * own deadlines, so a timer wakes one thread.
 *
 * Invariant, restored by each lull_schedule_unlock: if there is a timer and a waiter, then a leader will wake
 * in time for it, or a waiter has been signalled and will unlock or lead. */
#include "schedule.h"

#include "../base/fork.h"

static bool has_leader(const lull_schedule *schedule)
{
    return schedule->leader != 0 && schedule->leader == lull_fork_generation();
}

static bool has_ended(const lull_schedule *schedule)
{
    return schedule->phase == LULL_SCHEDULE_CLOSED ||
           (schedule->phase == LULL_SCHEDULE_DRAINING && schedule->timers.count == 0);
}

void lull_schedule_unlock(lull_schedule *schedule)
{
    if (has_ended(schedule)) {
        lull_cond_broadcast(&schedule->leader_call);
        lull_cond_broadcast(&schedule->follower_call);
    } else if (!has_leader(schedule) && schedule->timers.count > 0) {
        lull_cond_signal(&schedule->follower_call);
    } else if (lull_timer_tree_first_due(&schedule->timers) < schedule->leader_wakes) {
        lull_cond_signal(&schedule->leader_call);
    }
    lull_mutex_unlock(&schedule->mutex);
}

static int lead(lull_schedule *schedule, lull_time until)
{
    schedule->leader = lull_fork_generation();
    schedule->leader_wakes = until;
    int result = lull_cond_wait_timed(&schedule->leader_call, &schedule->mutex, until);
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
        if (deadline == NULL || *deadline <= now)
            return deadline == NULL ? EBUSY : ETIMEDOUT;
        lull_time until = has_leader(schedule) || *deadline < due ? *deadline : due;
        int result = has_leader(schedule)
                         ? lull_cond_wait_timed(&schedule->follower_call, &schedule->mutex, until)
                         : lead(schedule, until);
        reached = result != 0 ? until : reached;
    }
}
