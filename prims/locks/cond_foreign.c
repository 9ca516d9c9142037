/* A lull_cond's wait with a foreign lock. The algorithm is cond_queue.c's. A waiter that gives up passes its
 * signal on by address alone, since the condition variable may already be freed. */
#include "cond_queue.h"
#include "foreign_wait.h"

struct state {
    lull_cond_waiter waiter;
    lull_cond *cond;
    lull_foreign_wait wait;
    uint32_t token;
};

static void enlist(void *arg)
{
    struct state *state = arg;
    lull_cond_enlist(state->cond, &state->waiter);
}

static bool spin(void *arg, lull_spinner *spinner)
{
    struct state *state = arg;
    state->token = lull_park_spin(&state->waiter.base.node.parker, spinner);
    if (state->token == LULL_TOKEN_NONE)
        lull_park_note_cpu(&state->waiter.base.node.parker);
    return state->token != LULL_TOKEN_NONE;
}

static void block(void *arg)
{
    struct state *state = arg;
    state->token = lull_park_unwindably(&state->waiter.base.node.parker, state->wait.deadline);
}

static lull_wait_outcome leave(void *arg, bool gives_up)
{
    struct state *state = arg;
    uint32_t token =
        state->token != LULL_TOKEN_NONE ? state->token : lull_cond_withdraw(state->cond, &state->waiter);
    if (token == LULL_TOKEN_NONE)
        return LULL_UNSIGNALLED;
    if (token == LULL_TOKEN_RELAY) {
        /* The rest are best woken when neither the broadcaster nor this thread holds the lock. */
        if (!gives_up && lull_foreign_relock(&state->wait) == 0)
            (void)state->wait.calls->unlock(state->wait.lock);
        lull_cond_relay(state->cond);
    }
    if (gives_up)
        lull_impl_cond_signal(state->cond);
    return LULL_SIGNALLED;
}

int lull_impl_cond_wait_foreign(lull_cond *cond, const lull_impl_foreign_lock *calls, void *lock,
                                lull_time deadline)
{
    static const lull_foreign_steps steps = {enlist, spin, block, leave};
    struct state state = {.waiter.may_relay = (calls->traits(lock) & LULL_IMPL_LOCK_MAY_PASS) != 0,
                          .cond = cond,
                          .wait = {calls, lock, lull_deadline_at(deadline), NULL}};
    return lull_foreign_wait_run(&steps, &state, cond, &state.wait);
}
