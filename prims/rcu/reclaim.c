/* The updater's calls, and when reclaiming happens: by count and by time. domain.h has the state. */
#include "../../kernel_if/report.h"
#include "../base/callout.h"
#include "../park/sleep.h"
#include "domain.h"
#include "reader.h"

#include <string.h>

enum { HIGH_WATER = 32 * LULL_RCU_BATCH, CLOCK_STRIDE = 32 };

static int synchronize(lull_rcu_domain *domain, lull_time deadline, const char *call)
{
    lull_rcu_state *state = lull_rcu_adopt(domain);
    int result = lull_rcu_await_grace(state, lull_deadline_at(deadline), call);
    (void)lull_rcu_dispatch(state, LULL_RCU_IN_PASSING);
    return result;
}

void lull_rcu_domain_synchronize(lull_rcu_domain *domain)
{
    (void)synchronize(domain, LULL_FOREVER, "lull_rcu_synchronize");
}

int lull_rcu_domain_synchronize_timed(lull_rcu_domain *domain, lull_time deadline)
{
    return synchronize(domain, deadline, "lull_rcu_synchronize_timed");
}

size_t lull_rcu_domain_pending(lull_rcu_domain *domain)
{
    return lull_rcu_backlog(lull_rcu_adopt(domain));
}

/* Returns false if it has left the work to the caller's unlock, because a callback must be free to
 * synchronize. */
static bool poll_or_defer(lull_rcu_state *state, lull_time deadline)
{
    lull_arch_announce_unordered(state, sizeof *state);
    lull_arch_store64(&state->polled_at_ticks, lull_arch_ticks(), LULL_ORDER_RELAXED);
    lull_arch_store64(&state->period_ticks, lull_ticks_in(LULL_RCU_PERIOD_NS), LULL_ORDER_RELAXED);
    lull_arch_store64(&state->polled_count, lull_arch_load64(&state->retired_count, LULL_ORDER_RELAXED),
                      LULL_ORDER_RELAXED);
    lull_rcu_collect(state);
    if (lull_rcu_defer_to_unlock(state))
        return false;
    lull_rcu_try_advance(state);
    /* Callbacks that retire more, or other threads, must not keep this one here. */
    uint64_t slices = lull_rcu_backlog(state) / LULL_RCU_BATCH;
    while (lull_rcu_dispatch(state, LULL_RCU_IN_PASSING) && slices-- > 0 &&
           lull_time_left(lull_deadline_at(deadline)) > 0)
        continue;
    return true;
}

int lull_rcu_domain_poll_timed(lull_rcu_domain *domain, lull_time deadline)
{
    lull_rcu_state *state = lull_rcu_adopt(domain);
    (void)poll_or_defer(state, deadline);
    return lull_rcu_backlog(state) == 0 ? 0 : EBUSY;
}

int lull_rcu_domain_poll(lull_rcu_domain *domain)
{
    return lull_rcu_domain_poll_timed(domain, LULL_FOREVER);
}

void lull_rcu_reclaim(lull_rcu_state *state)
{
    if (!poll_or_defer(state, INT64_MIN) || lull_rcu_backlog(state) <= HIGH_WATER ||
        lull_callout_is_open(state))
        return;
    uint64_t batch = lull_arch_load64(&state->retired_count, LULL_ORDER_RELAXED) / LULL_RCU_BATCH;
    if (lull_arch_swap64(&state->paced_batch, batch, LULL_ORDER_RELAXED) == batch)
        return; /* one wait for each batch, or a long one would make the next retire's poll due */
    lull_rcu_give_way_to_leader(state);
    lull_rcu_keep_pace(state);
}

/* Reading the clock costs more than the rest of a retire, so a busy domain reads it only now and then. */
static bool has_period_passed(const lull_rcu_state *state, uint64_t count)
{
    bool is_busy = count - lull_arch_load64(&state->polled_count, LULL_ORDER_RELAXED) > CLOCK_STRIDE;
    return (!is_busy || count % CLOCK_STRIDE == 0) &&
           !lull_ticks_are_within(lull_arch_load64(&state->period_ticks, LULL_ORDER_RELAXED),
                                  lull_arch_load64(&state->polled_at_ticks, LULL_ORDER_RELAXED));
}

void lull_rcu_domain_retire(lull_rcu_domain *domain, lull_rcu_head *head,
                            void (*reclaim)(lull_rcu_head *head))
{
    if (reclaim == NULL)
        lull_report_fatal("lull_rcu_retire", "the callback is null");
    lull_rcu_state *state = lull_rcu_adopt(domain);
    uint64_t count = lull_arch_add64(&state->retired_count, 1, LULL_ORDER_RELAXED) + 1;
    bool fills_batch = count % LULL_RCU_BATCH == 0;
    head->impl_reclaim = reclaim;
    uint64_t top;
    /* Seq_cst: releases to grace.c's collect. Either a new worker sees this head, or the look below sees it.
     */
    do {
        top = lull_arch_load64(&state->retired, LULL_ORDER_RELAXED);
        head->impl_next = (lull_rcu_head *)(uintptr_t)top;
    } while (lull_arch_cas64(&state->retired, top, (uintptr_t)head, LULL_ORDER_SEQ_CST) != top);

    bool has_worker = lull_rcu_has_worker(state);
    if (has_worker && (top == 0 || fills_batch))
        lull_rcu_announce(state);
    if (has_worker ? fills_batch && lull_rcu_backlog(state) > HIGH_WATER
                   : fills_batch || has_period_passed(state, count))
        lull_rcu_reclaim(state);
}

static int barrier(lull_rcu_domain *domain, lull_time deadline, const char *call)
{
    lull_rcu_state *state = lull_rcu_adopt(domain);
    if (lull_callout_is_open(state))
        lull_report_fatal(call, "called from a callback");
    int result = lull_rcu_await_grace(state, lull_deadline_at(deadline), call);
    if (result == 0)
        return lull_rcu_await_callbacks(state, lull_deadline_at(deadline));
    (void)lull_rcu_dispatch(state, LULL_RCU_IN_PASSING); /* what its first half has delivered */
    return result;
}

void lull_rcu_domain_barrier(lull_rcu_domain *domain)
{
    (void)barrier(domain, LULL_FOREVER, "lull_rcu_barrier");
}

int lull_rcu_domain_barrier_timed(lull_rcu_domain *domain, lull_time deadline)
{
    return barrier(domain, deadline, "lull_rcu_barrier_timed");
}

void lull_rcu_domain_destroy(lull_rcu_domain *domain)
{
    lull_rcu_state *state = lull_rcu_state_of(domain);
    do
        (void)barrier(domain, LULL_FOREVER, __func__);
    while (lull_rcu_backlog(state) != 0);
    lull_rcu_await_unlocks(state);
    lull_rcu_await_idle(state);
    memset(domain, 0, sizeof *domain);
}
