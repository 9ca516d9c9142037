/* Back pressure for a domain whose callbacks run in the background. A thread that has filled a batch waits
 * until two more have finished, after those that earlier threads wait for: `paced_until` is the last such
 * goal, in terms of `finished_count`.
 *
 * It waits only for callbacks that are ready or running. One may need a lock that it holds, or the lent
 * thread may be behind a reader, so it gives up after a period in which none finishes; `stalled_before` then
 * spares other threads the same wait until one has. */
#include "domain.h"

enum { QUOTA = 2 * LULL_RCU_BATCH };

static uint64_t finished_count(const lull_rcu_state *state)
{
    return lull_arch_load64(&state->finished_count, LULL_ORDER_RELAXED);
}

static bool has_reached(const lull_rcu_state *state, uint64_t count)
{
    return (int64_t)(finished_count(state) - count) >= 0;
}

static bool is_worth_waiting(const lull_rcu_state *state)
{
    return (lull_rcu_has_worker(state) || state->executor.execute != NULL) &&
           (state->ready.first != NULL || state->running != NULL) &&
           has_reached(state, state->stalled_before);
}

/* Called and returns with the lock. Waits for the goal for at most a period. */
static void wait_a_period(lull_rcu_state *state, lull_waitq *queue, uint64_t goal)
{
    uint64_t next = finished_count(state) + 1;
    lull_deadline deadline = lull_deadline_at(lull_after(LULL_RCU_PERIOD_NS));
    for (int result = 0; result == 0;) {
        uint64_t seen = lull_rcu_changes(state);
        if (has_reached(state, goal) || !is_worth_waiting(state))
            return;
        lull_waitq_unlock(queue);
        result = lull_rcu_await_change(state, seen, deadline);
        (void)lull_rcu_lock_state(state);
    }
    if (!has_reached(state, next))
        state->stalled_before = next;
}

void lull_rcu_keep_pace(lull_rcu_state *state)
{
    lull_waitq *queue = lull_rcu_lock_state(state);
    uint64_t goal =
        (has_reached(state, state->paced_until) ? finished_count(state) : state->paced_until) + QUOTA;
    state->paced_until = goal;
    while (!has_reached(state, goal) && is_worth_waiting(state))
        wait_a_period(state, queue, goal);
    if (!has_reached(state, goal))
        state->paced_until = finished_count(state);
    lull_waitq_unlock(queue);
}
