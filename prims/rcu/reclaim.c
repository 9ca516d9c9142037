/* The updater's calls, and when reclaiming happens: by count, by time, or on a lent thread. domain.h has the
 * state. */
#include "../../kernel_if/report.h"
#include "../park/fork.h"
#include "domain.h"
#include "registry.h"

#include <string.h>

/* A batch pays for one heavy fence, and should still fit in a CPU's cache. */
enum { BATCH = 2048, PERIOD_NS = 10000000, CLOCK_STRIDE = 32 };

static int synchronize(lull_rcu_state *state, lull_time deadline, const char *call)
{
    int result = lull_rcu_await_grace(state, lull_deadline_at(deadline), call);
    lull_rcu_dispatch(state, false);
    return result;
}

void lull_rcu_domain_synchronize(lull_rcu_domain *domain)
{
    (void)synchronize(lull_rcu_state_of(domain), LULL_FOREVER, "lull_rcu_synchronize");
}

int lull_rcu_domain_synchronize_timed(lull_rcu_domain *domain, lull_time deadline)
{
    return synchronize(lull_rcu_state_of(domain), deadline, "lull_rcu_synchronize_timed");
}

size_t lull_rcu_domain_pending(const lull_rcu_domain *domain)
{
    const lull_rcu_state *state = (const lull_rcu_state *)domain;
    /* Acquire: pairs with run_batch, so that the other count is not behind this one. */
    uint64_t finished = lull_arch_load64(&state->finished_count, LULL_ORDER_ACQUIRE);
    return lull_arch_load64(&state->retired_count, LULL_ORDER_RELAXED) - finished;
}

int lull_rcu_domain_poll(lull_rcu_domain *domain)
{
    lull_rcu_state *state = lull_rcu_state_of(domain);
    lull_impl_rcu_slot *section = lull_rcu_open_section(state);
    lull_arch_store64(&state->poll_at_ticks, lull_arch_ticks() + lull_ticks_in(PERIOD_NS),
                      LULL_ORDER_RELAXED);
    lull_arch_store64(&state->polled_count, lull_arch_load64(&state->retired_count, LULL_ORDER_RELAXED),
                      LULL_ORDER_RELAXED);
    if (section != NULL) { /* a callback must be free to synchronize */
        (void)lull_rcu_request(section, LULL_IMPL_RCU_RECLAIM);
    } else {
        lull_rcu_try_advance(state);
        lull_rcu_dispatch(state, false);
    }
    return lull_rcu_domain_pending(domain) == 0 ? 0 : EBUSY;
}

/* Reading the clock costs more than the rest of a retire, so a busy domain reads it only now and then. */
static bool has_period_passed(const lull_rcu_state *state, uint64_t count)
{
    bool is_busy = count - lull_arch_load64(&state->polled_count, LULL_ORDER_RELAXED) > CLOCK_STRIDE;
    return (!is_busy || count % CLOCK_STRIDE == 0) &&
           lull_arch_ticks() >= lull_arch_load64(&state->poll_at_ticks, LULL_ORDER_RELAXED);
}

void lull_rcu_domain_retire(lull_rcu_domain *domain, lull_rcu_head *head,
                            void (*reclaim)(lull_rcu_head *head))
{
    if (reclaim == NULL)
        lull_report_fatal("lull_rcu_retire", "the callback is null");
    lull_rcu_state *state = lull_rcu_state_of(domain);
    uint64_t count = lull_arch_add64(&state->retired_count, 1, LULL_ORDER_RELAXED) + 1;
    bool fills_batch = count % BATCH == 0;
    head->impl_reclaim = reclaim;
    uint64_t top;
    do { /* Seq_cst: releases to grace.c's collect; and either a new worker sees this head, or the look below
            sees it. */
        top = lull_arch_load64(&state->retired, LULL_ORDER_RELAXED);
        head->impl_next = (lull_rcu_head *)(uintptr_t)top;
    } while (lull_arch_cas64(&state->retired, top, (uintptr_t)head, LULL_ORDER_SEQ_CST) != top);

    if (lull_rcu_has_worker(state)) {
        if (top == 0 || fills_batch)
            lull_rcu_announce(state);
    } else if (fills_batch || has_period_passed(state, count)) {
        (void)lull_rcu_domain_poll(domain);
    }
}

static int barrier(lull_rcu_state *state, lull_time deadline, bool also_executor, const char *call)
{
    if (lull_rcu_is_in_callback(state))
        lull_report_fatal(call, "called from a callback");
    int result = lull_rcu_await_grace(state, lull_deadline_at(deadline), call);
    return result != 0 ? result : lull_rcu_await_callbacks(state, lull_deadline_at(deadline), also_executor);
}

void lull_rcu_domain_barrier(lull_rcu_domain *domain)
{
    (void)barrier(lull_rcu_state_of(domain), LULL_FOREVER, false, "lull_rcu_barrier");
}

int lull_rcu_domain_barrier_timed(lull_rcu_domain *domain, lull_time deadline)
{
    return barrier(lull_rcu_state_of(domain), deadline, false, "lull_rcu_barrier_timed");
}

void lull_rcu_domain_destroy(lull_rcu_domain *domain)
{
    lull_rcu_state *state = lull_rcu_state_of(domain);
    uint64_t retired;
    do {
        retired = lull_arch_load64(&state->retired_count, LULL_ORDER_RELAXED);
        (void)barrier(state, LULL_FOREVER, true, __func__);
    } while (lull_arch_load64(&state->retired_count, LULL_ORDER_RELAXED) != retired);
    memset(domain, 0, sizeof *domain);
}

/* Returns once there is a batch's worth to do, or some has waited for a period; or false if it is to stop. */
static bool await_work(lull_rcu_domain *domain, uint64_t *handled)
{
    lull_rcu_state *state = lull_rcu_state_of(domain);
    for (lull_time deadline = LULL_FOREVER;;) {
        uint64_t seen = lull_arch_load64(&state->changes, LULL_ORDER_SEQ_CST);
        if (lull_arch_load32(&state->stop, LULL_ORDER_RELAXED))
            return false;
        lull_rcu_dispatch(state, true); /* what other threads' grace periods have made ready */
        bool has_stack = lull_arch_load64(&state->retired, LULL_ORDER_SEQ_CST) != 0;
        uint64_t retired = lull_arch_load64(&state->retired_count, LULL_ORDER_RELAXED);
        if (deadline == LULL_FOREVER && (has_stack || lull_rcu_domain_pending(domain) != 0))
            deadline = lull_after(PERIOD_NS);
        if (retired / BATCH != *handled / BATCH || lull_deadline_remaining(lull_deadline_at(deadline)) == 0) {
            *handled = retired;
            return true;
        }
        (void)lull_rcu_await_change(state, seen, lull_deadline_at(deadline));
    }
}

int lull_rcu_domain_run(lull_rcu_domain *domain)
{
    lull_rcu_state *state = lull_rcu_state_of(domain);
    uint32_t generation = lull_fork_generation();
    uint32_t worker = lull_arch_load32(&state->worker, LULL_ORDER_SEQ_CST);
    if (worker == generation ||
        lull_arch_cas32(&state->worker, worker, generation, LULL_ORDER_SEQ_CST) != worker)
        return EBUSY;
    uint64_t handled = lull_arch_load64(&state->finished_count, LULL_ORDER_RELAXED);
    while (await_work(domain, &handled))
        (void)lull_rcu_await_grace(state, LULL_NO_DEADLINE, "lull_rcu_run");
    lull_arch_store32(&state->stop, false, LULL_ORDER_RELAXED);
    lull_arch_store32(&state->worker, 0, LULL_ORDER_SEQ_CST); /* pairs with lull_rcu_has_worker */
    lull_rcu_announce(state);
    return 0;
}

void lull_rcu_domain_stop(lull_rcu_domain *domain)
{
    lull_arch_store32(&lull_rcu_state_of(domain)->stop, true,
                      LULL_ORDER_RELAXED); /* published by the announcement */
    lull_rcu_announce(lull_rcu_state_of(domain));
}
