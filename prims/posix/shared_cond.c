/* `tickets` holds the blocked waiters' tickets as a span, modulo 2^32: the first in its high half and their
 * count in its low half. A waiter draws the next ticket, and a signal releases the oldest. Waiters sleep on
 * `bell`, on a futex channel chosen by ticket, so a signal wakes one in 32 of them.
 *
 * A waiter that gives up hands back its ticket if it is the newest. It cannot leave a hole, so otherwise it
 * releases the older ones with its own, spuriously. No ticket is thus left to absorb a signal.
 *
 * `users` is users.h's.
 *
 * Each release of `tickets` pairs with the acquire in blocked_span, so that a thread that sees the change
 * sees its maker among the users. */
#include "shared_cond.h"

#include "../park/users.h"

enum { CHANNELS = 32, HALF_BITS = 32 };

struct state {
    lull_shared_cond *cond;
    const lull_foreign_wait *wait;
    uint32_t ticket;
};

struct span {
    uint32_t first;
    uint32_t count;
};

static struct span unpack(uint64_t tickets)
{
    return (struct span){(uint32_t)(tickets >> HALF_BITS), (uint32_t)tickets};
}

static uint64_t pack(struct span span)
{
    return (uint64_t)span.first << HALF_BITS | span.count;
}

static struct span blocked_span(const lull_shared_cond *cond)
{
    return unpack(lull_arch_load64(&cond->tickets, LULL_ORDER_ACQUIRE));
}

static bool change_span(lull_shared_cond *cond, struct span from, struct span to)
{
    return lull_arch_cas64(&cond->tickets, pack(from), pack(to), LULL_ORDER_RELEASE) == pack(from);
}

static bool span_has(struct span span, uint32_t ticket)
{
    return ticket - span.first < span.count;
}

static uint32_t channel_of(uint32_t ticket)
{
    return UINT32_C(1) << ticket % CHANNELS;
}

/* Releases and wakes the oldest `count` tickets. Fails if the span is out of date. */
static bool release(lull_shared_cond *cond, struct span span, uint32_t count)
{
    if (!change_span(cond, span, (struct span){span.first + count, span.count - count}))
        return false;
    uint32_t channels = 0;
    for (uint32_t i = 0; i < count && i < CHANNELS; i++)
        channels |= channel_of(span.first + i);
    (void)lull_arch_add32(&cond->bell, 1, LULL_ORDER_RELEASE); /* pairs with block */
    lull_futex_wake_on(&cond->bell, LULL_FUTEX_ALL, LULL_FUTEX_SHARED, channels);
    return true;
}

static void notify(lull_shared_cond *cond, bool all)
{
    struct span span = blocked_span(cond);
    if (span.count == 0)
        return;
    lull_users_enter(&cond->users);
    while (span.count > 0 && !release(cond, span, all ? span.count : 1))
        span = blocked_span(cond);
    lull_users_leave(&cond->users, LULL_FUTEX_SHARED);
}

void lull_shared_cond_signal(lull_shared_cond *cond)
{
    notify(cond, false);
}

void lull_shared_cond_broadcast(lull_shared_cond *cond)
{
    notify(cond, true);
}

/* Returns false if the ticket had already been released. */
static bool withdraw(const struct state *state)
{
    for (struct span span = blocked_span(state->cond); span_has(span, state->ticket);
         span = blocked_span(state->cond)) {
        uint32_t older = state->ticket - span.first;
        if (older + 1 == span.count ? change_span(state->cond, span, (struct span){span.first, older})
                                    : release(state->cond, span, older + 1))
            return true;
    }
    return false;
}

static void enlist(void *arg)
{
    struct state *state = arg;
    lull_users_enter(&state->cond->users);
    struct span before = unpack(lull_arch_add64(&state->cond->tickets, 1, LULL_ORDER_RELEASE));
    state->ticket = before.first + before.count;
}

static bool spin(void *arg, lull_spinner *spinner)
{
    const struct state *state = arg;
    bool signalled = false;
    while (!signalled && lull_spinner_again(spinner))
        signalled = !span_has(blocked_span(state->cond), state->ticket);
    return signalled;
}

/* Each ring releases an older ticket, so the loop ends. */
static void block(void *arg)
{
    const struct state *state = arg;
    for (int result = 0; result == 0;) {
        uint32_t rings = lull_arch_load32(&state->cond->bell, LULL_ORDER_ACQUIRE);
        if (!span_has(blocked_span(state->cond), state->ticket))
            return;
        result = lull_futex_wait_on(&state->cond->bell, rings, state->wait->deadline, LULL_FUTEX_SHARED,
                                    channel_of(state->ticket));
    }
}

static lull_wait_outcome leave(void *arg, bool gives_up)
{
    const struct state *state = arg;
    bool signalled = !withdraw(state);
    if (signalled && gives_up)
        lull_shared_cond_signal(state->cond);
    lull_users_leave(&state->cond->users, LULL_FUTEX_SHARED);
    return signalled ? LULL_SIGNALLED : LULL_UNSIGNALLED;
}

int lull_shared_cond_wait(lull_shared_cond *cond, const lull_foreign_wait *wait)
{
    static const lull_foreign_steps steps = {enlist, spin, block, leave};
    return lull_foreign_wait_run(&steps, &(struct state){cond, wait, 0}, cond, wait);
}

void lull_shared_cond_destroy(lull_shared_cond *cond)
{
    if (blocked_span(cond).count == 0)
        lull_users_await_none(&cond->users, LULL_FUTEX_SHARED);
}
