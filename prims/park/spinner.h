/* The one spin policy. Every wait has this shape:
 *
 *     lull_spinner_begin(&spinner, object, kind, deadline);
 *     while (not done && lull_spinner_again(&spinner)) look again;
 *     if (not done) sleep;
 *     lull_spinner_end(&spinner, done);
 */
#ifndef LULL_PARK_SPINNER_H
#define LULL_PARK_SPINNER_H

#include "../../arch/cpu.h"
#include "../../kernel_if/clock.h"
#include "../../kernel_if/ticks.h"
#include "../base/api.h"

/* Locks and events are learnt apart, since a thread often waits briefly for one and long for the other. */
typedef enum lull_wait_kind { LULL_WAIT_EVENT, LULL_WAIT_LOCK } lull_wait_kind;

/* One wait, on its thread's stack. Times are nanoseconds from its beginning. */
typedef struct lull_spinner {
    struct lull_spin_history *history; /* null when there is nothing to learn */
    uint64_t start_ticks;
    uint64_t spun;
    uint32_t budget;
    uint32_t tick_scale;
    bool polled;    /* lull_spinner_again has returned true */
    bool exhausted; /* it has returned false */
    bool expired;   /* the deadline had passed at the beginning */
} lull_spinner;

void lull_spinner_begin(lull_spinner *spinner, const void *object, lull_wait_kind kind,
                        lull_deadline deadline);

/* A spin of a set length, for a caller with a history of its own. It needs no lull_spinner_end. */
static inline lull_spinner lull_spinner_for(uint32_t nanoseconds)
{
    return (lull_spinner){
        .start_ticks = lull_arch_ticks(), .budget = nanoseconds, .tick_scale = lull_tick_scale()};
}

/* Learns from the wait. `satisfied` is false after a timeout. */
void lull_spinner_end(lull_spinner *spinner, bool satisfied);

/* Makes the calling thread keep only the shortest spins for a while. */
void lull_spinner_expect_company(void);

/* For a wait in which spinning is known to be useless. Unless the budget is fixed, it spins no more and
 * teaches nothing. */
static inline void lull_spinner_forgo(lull_spinner *spinner)
{
    if (spinner->history != NULL)
        spinner->budget = 0;
    spinner->history = NULL;
}

static inline uint64_t lull_spinner_elapsed(const lull_spinner *spinner)
{
    return (lull_arch_ticks() - spinner->start_ticks) * spinner->tick_scale >> LULL_TICK_SCALE_SHIFT;
}

/* Pauses for at least `delay` nanoseconds of the budget. Returns false once the thread should sleep. */
static inline bool lull_spinner_again_after(lull_spinner *spinner, uint32_t delay)
{
    if (spinner->spun >= spinner->budget) {
        spinner->exhausted = true;
        return false;
    }
    uint64_t until = spinner->spun + delay;
    do {
        lull_arch_pause();
        spinner->spun = lull_spinner_elapsed(spinner);
    } while (spinner->spun < until && spinner->spun < spinner->budget);
    spinner->polled = true;
    return true;
}

static inline bool lull_spinner_again(lull_spinner *spinner)
{
    return lull_spinner_again_after(spinner, 0);
}

/* Not a wait for anything, so it is outside the policy. */
static inline void lull_pause_for(uint32_t nanoseconds)
{
    lull_spinner spinner = lull_spinner_for(nanoseconds);
    (void)lull_spinner_again_after(&spinner, nanoseconds);
}

/* For locks, where each look takes a cache line from the holder: every pause is twice as long as all before
 * it. */
static inline bool lull_spinner_back_off(lull_spinner *spinner)
{
    enum { MAX_BACKOFF_NS = 4096 };
    uint64_t delay = 2 * spinner->spun;
    return lull_spinner_again_after(spinner, delay < MAX_BACKOFF_NS ? (uint32_t)delay : MAX_BACKOFF_NS);
}

#endif
