/* The word that barriers, paced threads and the lent thread watch. A waiter reads it before it looks at the
 * state. Every access is seq_cst, and pairs with the others through watch.h. */
#include "../park/watch.h"
#include "domain.h"

uint64_t lull_rcu_changes(const lull_rcu_state *state)
{
    return lull_arch_load64(&state->changes, LULL_ORDER_SEQ_CST);
}

void lull_rcu_announce(lull_rcu_state *state)
{
    (void)lull_arch_add64(&state->changes, LULL_RCU_CHANGE, LULL_ORDER_SEQ_CST);
    lull_impl_watch_notify_all(&state->changes);
}

void lull_rcu_announce_and_unlock(lull_rcu_state *state, lull_waitq *queue)
{
    (void)lull_arch_add64(&state->changes, LULL_RCU_CHANGE, LULL_ORDER_SEQ_CST);
    lull_waitq_unlock(queue);
    lull_impl_watch_notify_all(&state->changes);
}

int lull_rcu_await_change(lull_rcu_state *state, uint64_t seen, lull_deadline deadline)
{
    if (lull_time_left(deadline) == 0)
        return lull_deadline_error(deadline);
    return lull_watch_until_change(&state->changes, seen, deadline);
}
