/* Whoever ends a round raises `bell` to the next, which pairs with the waiters' acquires. The bell holds
 * twice the round, plus SLEEPERS. Waiters poll it, best on a cache line that arrivals leave alone, and sleep
 * on its low half after setting SLEEPERS. A bell lags behind its tally while a thread is between the two
 * steps, and a later round's thread may then ring for both.
 *
 * A cancellation has no harmless way to change the bell, so a waiter with a token sleeps through watch.h,
 * which is why the ringing is seq_cst. */
#include "crowd.h"

#include "../../kernel_if/futex.h"
#include "watch.h"
#include "yield.h"

enum { MAX_YIELDS = 4, SLEEPERS = 1, SIZE_BITS = LULL_CROWD_SIZE_BITS, SIZE_MASK = LULL_CROWD_SIZE_MASK };

static bool has_rung(uint64_t bell, uint64_t round)
{
    return (round - bell / 2) << SIZE_BITS >> SIZE_BITS >= SIZE_MASK;
}

void lull_crowd_release(lull_crowd_place place)
{
    uint64_t *word = place.crowd.bell;
    for (uint64_t bell = 2 * place.round, seen; !has_rung(bell, place.round); bell = seen) {
        if ((seen = lull_arch_cas64(word, bell, 2 * (place.round + 1), LULL_ORDER_SEQ_CST)) != bell)
            continue;
        if (bell & SLEEPERS) {
            lull_futex_wake((uint32_t *)word, LULL_FUTEX_ALL, LULL_FUTEX_PRIVATE);
            lull_impl_watch_notify_all(word);
        }
        return;
    }
}

/* The last but one polls the tally, since the next change to that is the one that it waits for. */
static bool is_released(lull_crowd_place place)
{
    return place.is_last_but_one
               ? lull_crowd_tally(place.crowd) >> SIZE_BITS != place.round
               : has_rung(lull_arch_load64(place.crowd.bell, LULL_ORDER_ACQUIRE), place.round);
}

static int sleep_on_bell(uint64_t *word, uint64_t bell, lull_deadline deadline)
{
    return lull_token_of(deadline) != NULL
               ? lull_watch_for_change(word, bell, deadline)
               : lull_futex_wait((uint32_t *)word, (uint32_t)bell, deadline, LULL_FUTEX_PRIVATE);
}

static bool sleep_until_rung(lull_crowd_place place, lull_deadline deadline)
{
    uint64_t *word = place.crowd.bell;
    for (int result = 0;;) {
        uint64_t bell = lull_arch_load64(word, LULL_ORDER_ACQUIRE);
        if (has_rung(bell, place.round) || result != 0)
            return has_rung(bell, place.round);
        if ((bell & SLEEPERS) || lull_arch_cas64(word, bell, bell | SLEEPERS, LULL_ORDER_RELAXED) == bell)
            result = sleep_on_bell(word, bell | SLEEPERS, deadline);
    }
}

lull_crowd_outcome lull_crowd_await(lull_crowd_place place, const void *object, lull_deadline deadline,
                                    bool may_yield)
{
    lull_spinner spinner;
    lull_spinner_begin(&spinner, object, LULL_WAIT_EVENT, deadline);
    bool done = false;
    for (int i = 0; may_yield && !done && i < MAX_YIELDS && lull_yield_would_help(object, deadline); i++) {
        lull_spinner_forgo(&spinner);
        lull_yield();
        done = is_released(place);
    }
    while (!done && lull_spinner_again(&spinner))
        done = is_released(place);
    bool slept = !done && !spinner.expired && sleep_until_rung(place, deadline);
    lull_spinner_end(&spinner, done || slept);
    if (slept)
        return LULL_CROWD_SLEPT;
    return done ? LULL_CROWD_SPUN : LULL_CROWD_TIMED_OUT;
}

bool lull_crowd_leave(lull_crowd_place place)
{
    for (;;) {
        uint64_t tally = lull_crowd_tally(place.crowd);
        if (tally >> SIZE_BITS != place.round)
            return false;
        if (lull_crowd_change_tally(place.crowd, tally, tally - 1))
            return true;
    }
}
