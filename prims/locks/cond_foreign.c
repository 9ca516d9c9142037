/* The algorithm is cond_queue.c's. What is added here is that a wait can fail to unlock, or be cancelled,
 * after a signal has chosen it. It then passes the signal on, by address alone, since the condition variable
 * may already be freed. */
#include "cond_foreign.h"

#include "cond_queue.h"

struct state {
    lull_cond_waiter waiter;
    lull_cond *cond;
    const lull_foreign_wait *wait;
    uint32_t token;
};

int lull_foreign_relock(const lull_foreign_wait *wait)
{
    if ((wait->calls->traits(wait->lock) & LULL_IMPL_LOCK_MAY_POLL) == 0)
        return wait->calls->lock(wait->lock);
    int result = wait->calls->try_lock(wait->lock);
    if (result != EBUSY)
        return result;
    lull_spinner spinner;
    lull_spinner_begin(&spinner, wait->lock, LULL_WAIT_LOCK, LULL_NO_DEADLINE);
    /* Each try takes the cache line from the holder, so they thin out as the wait goes on. */
    while (result == EBUSY && lull_spinner_again_after(&spinner, (uint32_t)(spinner.spun / 2)))
        result = wait->calls->try_lock(wait->lock);
    if (result == EBUSY)
        result = wait->calls->lock(wait->lock);
    lull_spinner_end(&spinner, true);
    return result;
}

void lull_foreign_sleep(const lull_foreign_wait *wait, const lull_spinner *spinner, bool signalled,
                        void (*block)(void *state), void (*on_cancel)(void *state), void *state)
{
    if (signalled) {
        LULL_TALLY(wait, spun);
    } else if (!spinner->expired) {
        LULL_TALLY(wait, slept);
        wait->calls->sleep(block, on_cancel, state);
    }
}

/* Wakes the rest of a broadcast's waiters at a moment when neither the broadcaster nor this thread holds the
 * lock. */
static void relay(const struct state *state)
{
    if (lull_foreign_relock(state->wait) == 0)
        (void)state->wait->calls->unlock(state->wait->lock);
    lull_cond_relay(state->cond);
}

static void abandon(struct state *state)
{
    if (lull_cond_withdraw(state->cond, &state->waiter) == LULL_TOKEN_NONE)
        return;
    lull_cond_relay(state->cond);
    lull_impl_cond_signal(state->cond);
}

static void on_cancel(void *arg)
{
    struct state *state = arg;
    abandon(state);
    (void)state->wait->calls->lock(state->wait->lock);
}

static void block(void *arg)
{
    struct state *state = arg;
    state->token = lull_park_unwindably(&state->waiter.base.node.parker, state->wait->deadline);
}

int lull_cond_wait_foreign(lull_cond *cond, const lull_foreign_wait *wait)
{
    struct state state = {.waiter.may_relay =
                              (wait->calls->traits(wait->lock) & LULL_IMPL_LOCK_MAY_PASS) != 0,
                          .cond = cond,
                          .wait = wait};
    LULL_TALLY(wait, served);
    lull_cond_enlist(cond, &state.waiter);
    int error = wait->calls->unlock(wait->lock);
    if (error != 0) {
        abandon(&state);
        return error;
    }

    lull_spinner spinner;
    lull_spinner_begin(&spinner, cond, LULL_WAIT_EVENT, wait->deadline);
    state.token = lull_park_spin(&state.waiter.base.node.parker, &spinner);
    if (state.token == LULL_TOKEN_NONE)
        lull_park_note_cpu(&state.waiter.base.node.parker);
    lull_foreign_sleep(wait, &spinner, state.token != LULL_TOKEN_NONE, block, on_cancel, &state);
    if (state.token == LULL_TOKEN_NONE)
        state.token = lull_cond_withdraw(cond, &state.waiter);
    lull_spinner_end(&spinner, state.token != LULL_TOKEN_NONE);

    if (state.token == LULL_TOKEN_RELAY)
        relay(&state);
    error = lull_foreign_relock(wait);
    return error != 0 || state.token != LULL_TOKEN_NONE ? error : ETIMEDOUT;
}

int lull_impl_cond_wait_foreign(lull_cond *cond, const lull_impl_foreign_lock *calls, void *lock,
                                lull_time deadline)
{
    return lull_cond_wait_foreign(cond, &(lull_foreign_wait){calls, lock, lull_deadline_at(deadline), NULL});
}
