/* The lent thread. While `has_worker` is set, other threads announce their work in `changes` instead of doing
 * it. A stop is one bit of that word, so the domain may be freed as soon as it is visible. */
#include "../park/watch.h"
#include "domain.h"

/* Returns once there is a batch's worth to do, or some has waited for a period; or false if it is to stop. */
static bool await_work(lull_rcu_state *state, uint64_t *handled, uint32_t generation)
{
    for (lull_time deadline = LULL_FOREVER;;) {
        uint64_t seen = lull_rcu_changes(state);
        if (seen & LULL_RCU_STOP)
            return false;
        lull_rcu_dispatch(state, true); /* what any thread's grace periods have made ready */
        if (generation != lull_fork_generation())
            return false;
        bool has_stack =
            lull_arch_load64(&state->retired, LULL_ORDER_SEQ_CST) != 0; /* pairs with the retire */
        uint64_t retired = lull_arch_load64(&state->retired_count, LULL_ORDER_RELAXED);
        if (deadline == LULL_FOREVER && (has_stack || lull_rcu_backlog(state) != 0))
            deadline = lull_after(LULL_RCU_PERIOD_NS);
        if (retired / LULL_RCU_BATCH != *handled / LULL_RCU_BATCH ||
            lull_rcu_await_change(state, seen, lull_deadline_at(deadline)) != 0) {
            *handled = lull_arch_load64(&state->retired_count, LULL_ORDER_RELAXED);
            return true;
        }
    }
}

int lull_rcu_domain_run(lull_rcu_domain *domain)
{
    lull_rcu_state *state = lull_rcu_adopt(domain);
    if (lull_arch_swap32(&state->has_worker, true, LULL_ORDER_SEQ_CST)) /* pairs with lull_rcu_has_worker */
        return EBUSY;
    uint64_t handled = lull_arch_load64(&state->finished_count, LULL_ORDER_RELAXED);
    uint32_t generation = lull_fork_generation();
    while (await_work(state, &handled, generation))
        (void)lull_rcu_await_grace(state, LULL_NO_DEADLINE, "lull_rcu_run");
    if (generation != lull_fork_generation()) /* a callback has forked, and the child has no lent thread */
        return 0;
    (void)lull_arch_add64(&state->changes, LULL_RCU_STOP,
                          LULL_ORDER_SEQ_CST); /* carries the bit into the count */
    lull_arch_store32(&state->has_worker, false, LULL_ORDER_SEQ_CST);
    lull_rcu_announce(state);
    return 0;
}

void lull_rcu_domain_stop(lull_rcu_domain *domain)
{
    lull_rcu_state *state = lull_rcu_adopt(domain);
    uint64_t changes;
    do /* The last touch. Seq_cst: pairs with lull_rcu_changes. */
        changes = lull_rcu_changes(state);
    while (lull_arch_cas64(&state->changes, changes, changes | LULL_RCU_STOP, LULL_ORDER_SEQ_CST) != changes);
    lull_impl_watch_notify_all(&state->changes);
}
