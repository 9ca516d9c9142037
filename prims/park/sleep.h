/* Deadlines that may stand for a cancellation token, and the futex wait that honours them.
 *
 * Such a deadline is the token's address under a fixed prefix. As a time it would be 279 years after boot,
 * and that is all it is until the process first calls lull_until. */
#ifndef LULL_PARK_SLEEP_H
#define LULL_PARK_SLEEP_H

#include "../../kernel_if/futex.h"
#include "../events/cancel_token.h"

enum { LULL_UNTIL_PREFIX = 0x7a5c, LULL_UNTIL_ADDRESS_BITS = 48 };
enum { LULL_CANCEL_AWAITED = 1, LULL_CANCEL_DONE = 2 };

/* A sleep on a futex word. */
typedef struct lull_sleep_plan {
    uint32_t *word;
    uint32_t expected;
    /* A cancellation changes the word from `expected` to this and wakes all its sleepers. That must do the
     * object no harm, and no other thread may bring `expected` back. */
    uint32_t nudged;
    lull_futex_scope scope;
} lull_sleep_plan;

/* Weak, so that a program that makes no token links none of their code. Both are in cancel_token.c. */
#ifndef LULL_DEFINING_TOKENS
#define LULL_IF_LINKED __attribute__((weak))
#else
#define LULL_IF_LINKED
#endif
LULL_API LULL_IF_LINKED uint32_t lull_impl_tokens_are_used;
LULL_API LULL_IF_LINKED int lull_impl_token_sleep(const lull_sleep_plan *plan, lull_cancel_token *token);

/* Null for an ordinary deadline. */
static inline lull_cancel_token *lull_token_of(lull_deadline deadline)
{
    if (LULL_IMPL_LIKELY(deadline.at >> LULL_UNTIL_ADDRESS_BITS != LULL_UNTIL_PREFIX))
        return NULL;
    const uint32_t *volatile are_used = &lull_impl_tokens_are_used;
    if (are_used == NULL || !lull_arch_load32(are_used, LULL_ORDER_RELAXED) ||
        deadline.clock != LULL_CLOCK_MONOTONIC)
        return NULL;
    uintptr_t steps = (uintptr_t)deadline.at & ((UINT64_C(1) << LULL_UNTIL_ADDRESS_BITS) - 1);
    return (lull_cancel_token *)(steps * _Alignof(lull_cancel_token));
}

static inline lull_deadline lull_deadline_of_token(const lull_cancel_token *token)
{
    return lull_deadline_at((int64_t)LULL_UNTIL_PREFIX << LULL_UNTIL_ADDRESS_BITS |
                            (int64_t)((uintptr_t)token / _Alignof(lull_cancel_token)));
}

static inline lull_time lull_token_time(const lull_cancel_token *token)
{
    return token->impl_deadline ^ LULL_FOREVER;
}

/* False for null. */
bool lull_token_is_cancelled(const lull_cancel_token *token);

/* lull_deadline_remaining, which is also 0 after a cancellation. */
int64_t lull_time_left(lull_deadline deadline);

/* The result of a wait that its deadline has ended: ETIMEDOUT or ECANCELED. */
int lull_deadline_error(lull_deadline deadline);

/* The time at which a monotonic deadline comes, short of a cancellation. */
static inline lull_time lull_deadline_time(lull_deadline deadline)
{
    const lull_cancel_token *token = lull_token_of(deadline);
    return token != NULL ? lull_token_time(token) : deadline.at;
}

/* A monotonic `deadline` brought forward to `time`, if that is sooner. The result may refer to `scratch`. */
static inline lull_deadline lull_deadline_no_later(lull_deadline deadline, lull_time time,
                                                   lull_cancel_token *scratch)
{
    if (time >> LULL_UNTIL_ADDRESS_BITS == LULL_UNTIL_PREFIX) /* a due time is never a token */
        time = lull_deadline_of_token(NULL).at - 1;
    if (time >= lull_deadline_time(deadline))
        return deadline;
    *scratch =
        (lull_cancel_token){.impl_parent = lull_token_of(deadline), .impl_deadline = time ^ LULL_FOREVER};
    return scratch->impl_parent != NULL ? lull_deadline_of_token(scratch) : lull_deadline_at(time);
}

/* For a word that several threads may mark before they sleep: 0 for an ordinary deadline, and otherwise a
 * number that makes this sleep's `expected` its own. It is not 0, and has only the bits of `mask`, which are
 * neighbours. `counter` is where it is drawn from. */
uint32_t lull_sleep_nonce(lull_deadline deadline, uint32_t *counter, uint32_t mask);

/* lull_futex_wait, which may also return ECANCELED. Without a token it may be unwound at any instruction. */
static inline int lull_sleep(lull_sleep_plan plan, lull_deadline deadline)
{
    lull_cancel_token *token = lull_token_of(deadline);
    return token != NULL ? lull_impl_token_sleep(&plan, token)
                         : lull_futex_wait(plan.word, plan.expected, deadline, plan.scope);
}

#endif
