/* The part of cancellation that every wait links. cancel_token.c explains a token's state. */
#include "sleep.h"

__attribute__((noinline)) bool lull_token_is_cancelled(const lull_cancel_token *token)
{
    /* Seq_cst: pairs with lull_cancel_token_cancel, through watch.h. */
    while (token != NULL && lull_arch_load32(&token->impl_state, LULL_ORDER_SEQ_CST) != LULL_CANCEL_DONE)
        token = token->impl_parent;
    return token != NULL;
}

int64_t lull_time_left(lull_deadline deadline)
{
    const lull_cancel_token *token = lull_token_of(deadline);
    if (token == NULL)
        return lull_deadline_remaining(deadline);
    return lull_token_is_cancelled(token) ? 0
                                          : lull_deadline_remaining(lull_deadline_at(lull_token_time(token)));
}

int lull_deadline_error(lull_deadline deadline)
{
    return lull_token_is_cancelled(lull_token_of(deadline)) ? ECANCELED : ETIMEDOUT;
}

uint32_t lull_sleep_nonce(lull_deadline deadline, uint32_t *counter, uint32_t mask)
{
    if (lull_token_of(deadline) == NULL)
        return 0;
    uint32_t step = mask & -mask;
    return (1 + lull_arch_add32(counter, 1, LULL_ORDER_RELAXED) % (mask / step)) * step;
}
