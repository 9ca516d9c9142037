/* The lent thread. While `has_worker` is set, other threads announce their work in `changes` instead of doing
 * it. A stop is one bit of that word, so the domain may be freed as soon as it is visible. */
#include "../base/callout.h"
#include "../park/watch.h"
#include "domain.h"

/* Returns once there is a batch's worth to do, or some has waited for a period; or false if it is to stop. */
static bool await_work(lull_rcu_state *state, uint64_t *handled, uint32_t generation)
{
    for (lull_time deadline = LULL_FOREVER;;) {
        uint64_t seen = lull_rcu_changes(state);
        if (seen & LULL_RCU_STOP)
            return false;
        (void)lull_rcu_dispatch(state,
                                LULL_RCU_IN_BACKGROUND); /* what any thread's grace periods have made ready */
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

struct loan {
    lull_rcu_state *state;
    uint32_t generation;
};

static void work(void *arg)
{
    const struct loan *loan = arg;
    uint64_t handled = lull_arch_load64(&loan->state->finished_count, LULL_ORDER_RELAXED);
    while (await_work(loan->state, &handled, loan->generation))
        (void)lull_rcu_await_grace(loan->state, LULL_NO_DEADLINE, "lull_rcu_run");
}

/* Unless a callback has forked, and this is the child, which has no lent thread. */
static bool is_lent(const struct loan *loan)
{
    return loan->generation == lull_fork_generation();
}

/* If a callback has unwound, any stop is left for the next run, since this one cannot report it. */
static void end_loan(void *arg)
{
    const struct loan *loan = arg;
    if (is_lent(loan)) {
        lull_arch_store32(&loan->state->has_worker, false, LULL_ORDER_SEQ_CST);
        lull_rcu_announce(loan->state);
    }
}

int lull_rcu_domain_run(lull_rcu_domain *domain)
{
    struct loan loan = {lull_rcu_adopt(domain), lull_fork_generation()};
    if (lull_arch_swap32(&loan.state->has_worker, true,
                         LULL_ORDER_SEQ_CST)) /* pairs with lull_rcu_has_worker */
        return EBUSY;
    lull_callout_run(NULL, work, end_loan, &loan);
    if (is_lent(&loan)) /* adding it carries the bit into the count */
        (void)lull_arch_add64(&loan.state->changes, LULL_RCU_STOP, LULL_ORDER_SEQ_CST);
    end_loan(&loan);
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
