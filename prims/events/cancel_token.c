/* A token's state goes from 0, perhaps through AWAITED, to DONE. It knows its parent but not its children,
 * and counts as cancelled if it or an ancestor is DONE. Its deadline is already the sooner of its own and its
 * parent's.
 *
 * All the tokens of one family are watched at the post of its root. A waiter first marks its token and the
 * ancestors AWAITED, for good, so cancelling a token that nobody ever slept on visits no post.
 *
 * The mark needs no order: a cancellation either finds it, or comes before it and is seen by the waiter. */
#define LULL_DEFINING_TOKENS
#include "cancel_token.h"

#include "../../kernel_if/report.h"
#include "../park/lookout.h"

uint32_t lull_impl_tokens_are_used;

int lull_cancel_token_init(lull_cancel_token *token, lull_cancel_token *parent, lull_time deadline)
{
    if (token == parent || lull_token_of(lull_deadline_at(deadline)) != NULL)
        return EINVAL;
    if (parent != NULL && lull_token_time(parent) < deadline)
        deadline = lull_token_time(parent);
    *token = (lull_cancel_token){.impl_parent = parent, .impl_deadline = deadline ^ LULL_FOREVER};
    return 0;
}

static const void *post_of(const lull_cancel_token *token)
{
    while (token->impl_parent != NULL)
        token = token->impl_parent;
    return lull_watch_post_of(token);
}

void lull_cancel_token_cancel(lull_cancel_token *token)
{
    const void *post = post_of(token);
    /* The last touch of the token. An acquire here would be announced to a race detector after that. */
    uint32_t state = lull_arch_swap32(&token->impl_state, LULL_CANCEL_DONE, LULL_ORDER_RELEASE);
    lull_arch_fence(LULL_ORDER_SEQ_CST); /* pairs with lull_token_is_cancelled, through watch.h */
    if (state == LULL_CANCEL_AWAITED)
        lull_watch_notify_post(post);
}

int lull_cancel_token_check(const lull_cancel_token *token)
{
    if (lull_token_is_cancelled(token))
        return ECANCELED;
    return lull_deadline_remaining(lull_deadline_at(lull_token_time(token))) == 0 ? ETIMEDOUT : 0;
}

lull_time lull_until(lull_cancel_token *token)
{
    if (token == NULL)
        return LULL_FOREVER;
    /* Relaxed: whatever brings the deadline to another thread brings this too. */
    if (!lull_arch_load32(&lull_impl_tokens_are_used, LULL_ORDER_RELAXED))
        (void)lull_arch_swap32(&lull_impl_tokens_are_used, true, LULL_ORDER_RELAXED);
    lull_deadline deadline = lull_deadline_of_token(token);
    if (lull_token_of(deadline) != token)
        lull_report_fatal("lull_until", "the token's address is misaligned, tagged or above 2^51");
    return deadline.at;
}

static bool is_cancelled(void *plan)
{
    return lull_token_is_cancelled(((lull_watch_plan *)plan)->object);
}

static void plan_to_watch(lull_cancel_token *token, lull_watch_plan *plan)
{
    *plan = (lull_watch_plan){.object = token,
                              .address = post_of(token),
                              .is_promising = is_cancelled,
                              .rank = (uintptr_t)token,
                              .due = lull_token_time(token)};
    for (; token != NULL; token = token->impl_parent) {
        if (lull_arch_load32(&token->impl_state, LULL_ORDER_RELAXED) == 0)
            (void)lull_arch_cas32(&token->impl_state, 0, LULL_CANCEL_AWAITED, LULL_ORDER_RELAXED);
    }
}

static bool has_ended(const lull_source *source, lull_watch_plan *plan)
{
    if (plan != NULL)
        plan_to_watch(source->impl_object, plan);
    return lull_cancel_token_check(source->impl_object) != 0;
}

lull_source lull_cancel_token_source(lull_cancel_token *token)
{
    return (lull_source){.impl_is_ready = has_ended, .impl_object = token};
}

static void nudge(lull_watcher *watcher)
{
    lull_sleep_plan plan = *(const lull_sleep_plan *)lull_lookout_owner(watcher);
    (void)lull_arch_cas32(plan.word, plan.expected, plan.nudged, LULL_ORDER_RELAXED);
    lull_watch_acknowledge(watcher);
    lull_futex_wake(plan.word, LULL_FUTEX_ALL, plan.scope);
}

/* A sleep that an ordinary wake has ended gives ECANCELED only if the nudge wakes all the others too. */
int lull_impl_token_sleep(const lull_sleep_plan *plan, lull_cancel_token *token)
{
    lull_sleep_plan own = *plan;
    lull_lookout lookout;
    plan_to_watch(token, &lookout.plan);
    lull_lookout_post(&lookout, nudge, &own);
    int result = lull_lookout_is_promising(&lookout)
                     ? ECANCELED
                     : lull_futex_wait(own.word, own.expected, lull_deadline_at(lookout.plan.due), own.scope);
    return lull_lookout_recall(&lookout) ? ECANCELED : result;
}
