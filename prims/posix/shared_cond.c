/* Each waiter draws a ticket from `issued`. Tickets from `released` up to `issued`, modulo 2^32, are blocked,
 * and a signal releases the oldest. Waiters sleep on `released`, on a futex channel chosen by ticket, so a
 * signal wakes one in 32 of them.
 *
 * A waiter that gives up cannot take its ticket out of the middle, so it releases the older ones with it,
 * spuriously. No ticket is thus left to absorb a signal.
 *
 * `users` counts, in steps of USER, the waiters that may still touch the object. DESTROYING means that a
 * thread may be asleep on that word.
 *
 * Each release of `released` pairs with the acquires of it, so that `issued`, read next, is never behind it.
 */
#include "shared_cond.h"

#include "../../kernel_if/futex.h"
#include "../park/spinner.h"

enum { DESTROYING = 1, USER = 2, CHANNELS = 32 };

struct state {
    lull_shared_cond *cond;
    const lull_foreign_wait *wait;
    uint32_t ticket;
};

/* The blocked tickets. */
struct span {
    uint32_t first;
    uint32_t count;
};

static struct span blocked_span(const lull_shared_cond *cond)
{
    uint32_t first = lull_arch_load32(&cond->released, LULL_ORDER_ACQUIRE);
    return (struct span){first, lull_arch_load32(&cond->issued, LULL_ORDER_RELAXED) - first};
}

static bool span_has(struct span span, uint32_t ticket)
{
    return ticket - span.first < span.count;
}

static uint32_t channel_of(uint32_t ticket)
{
    return UINT32_C(1) << ticket % CHANNELS;
}

/* Releases the oldest `count` tickets and wakes the oldest `wake_count`. Fails if the span is out of date. */
static bool release(lull_shared_cond *cond, struct span span, uint32_t count, uint32_t wake_count)
{
    if (lull_arch_cas32(&cond->released, span.first, span.first + count, LULL_ORDER_RELEASE) != span.first)
        return false;
    uint32_t channels = 0;
    for (uint32_t i = 0; i < wake_count && i < CHANNELS; i++)
        channels |= channel_of(span.first + i);
    if (channels != 0)
        lull_futex_wake_on(&cond->released, LULL_FUTEX_ALL, LULL_FUTEX_SHARED, channels);
    return true;
}

void lull_shared_cond_signal(lull_shared_cond *cond)
{
    for (struct span span = blocked_span(cond); span.count > 0 && !release(cond, span, 1, 1);)
        span = blocked_span(cond);
}

void lull_shared_cond_broadcast(lull_shared_cond *cond)
{
    for (struct span span = blocked_span(cond);
         span.count > 0 && !release(cond, span, span.count, span.count);)
        span = blocked_span(cond);
}

/* Returns false if the ticket had already been released. */
static bool withdraw(const struct state *state)
{
    for (struct span span = blocked_span(state->cond); span_has(span, state->ticket);
         span = blocked_span(state->cond)) {
        uint32_t older = state->ticket - span.first;
        if (release(state->cond, span, older + 1, older))
            return true;
    }
    return false;
}

static void leave(lull_shared_cond *cond)
{
    /* Release: pairs with lull_shared_cond_destroy. The last touch. */
    if (lull_arch_add32(&cond->users, (uint32_t)-USER, LULL_ORDER_RELEASE) == (USER | DESTROYING))
        lull_futex_wake(&cond->users, LULL_FUTEX_ALL, LULL_FUTEX_SHARED);
}

static void abandon(const struct state *state)
{
    if (!withdraw(state))
        lull_shared_cond_signal(state->cond);
    leave(state->cond);
}

static void on_cancel(void *arg)
{
    const struct state *state = arg;
    abandon(state);
    (void)state->wait->calls->lock(state->wait->lock);
}

static void block(void *arg)
{
    const struct state *state = arg;
    for (struct span span = blocked_span(state->cond); span_has(span, state->ticket);
         span = blocked_span(state->cond)) {
        if (lull_deadline_remaining(state->wait->deadline) == 0)
            return;
        (void)lull_futex_wait_on(&state->cond->released, span.first, state->wait->deadline, LULL_FUTEX_SHARED,
                                 channel_of(state->ticket));
    }
}

int lull_shared_cond_wait(lull_shared_cond *cond, const lull_foreign_wait *wait)
{
    LULL_TALLY(wait, served);
    /* Relaxed: a signaller or destroyer that must see these has taken the mutex after the unlock below. */
    (void)lull_arch_add32(&cond->users, USER, LULL_ORDER_RELAXED);
    struct state state = {cond, wait, lull_arch_add32(&cond->issued, 1, LULL_ORDER_RELAXED)};
    int error = wait->calls->unlock(wait->lock);
    if (error != 0) {
        abandon(&state);
        return error;
    }

    lull_spinner spinner;
    lull_spinner_begin(&spinner, cond, LULL_WAIT_EVENT, wait->deadline);
    bool signalled = false;
    while (!signalled && lull_spinner_again(&spinner))
        signalled = !span_has(blocked_span(cond), state.ticket);
    if (signalled) {
        LULL_TALLY(wait, spun);
    } else if (!spinner.expired) {
        LULL_TALLY(wait, slept);
        wait->calls->sleep(block, on_cancel, &state);
    }
    signalled = signalled || !withdraw(&state);
    leave(cond);
    lull_spinner_end(&spinner, signalled);

    error = lull_foreign_relock(wait);
    return error != 0 || signalled ? error : ETIMEDOUT;
}

void lull_shared_cond_destroy(lull_shared_cond *cond)
{
    if (blocked_span(cond).count > 0)
        return;
    /* The acquires pair with leave. */
    for (uint32_t users; (users = lull_arch_load32(&cond->users, LULL_ORDER_ACQUIRE)) >= USER;) {
        if (lull_arch_cas32(&cond->users, users, users | DESTROYING, LULL_ORDER_RELAXED) == users)
            (void)lull_futex_wait(&cond->users, users | DESTROYING, LULL_NO_DEADLINE, LULL_FUTEX_SHARED);
    }
}
