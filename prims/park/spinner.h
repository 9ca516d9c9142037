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
#include "../../kernel_if/ticks.h"
#include "sleep.h"
#include "span.h"

/* One wait, on its thread's stack. Times are nanoseconds from its beginning. */
typedef struct lull_spinner {
    struct lull_spin_history *history; /* null when there is nothing to learn */
    uint64_t start_ticks;
    uint64_t spun;
    uint32_t budget;
    uint32_t tick_scale;
    const lull_cancel_token *token; /* if not null, `budget` is only the present slice of `whole_budget` */
    uint32_t whole_budget;
    bool polled;    /* lull_spinner_again has returned true */
    bool exhausted; /* it has returned false */
    bool expired;   /* the deadline had passed at the beginning */
    lull_span span;
} lull_spinner;

void lull_spinner_begin(lull_spinner *spinner, const void *object, lull_wait_kind kind,
                        lull_deadline deadline);

/* The same with no span: for one round of a longer wait, or for a lock inside lull. */
void lull_spinner_begin_part(lull_spinner *spinner, const void *object, lull_wait_kind kind,
                             lull_deadline deadline);

/* Adds a slice to the budget, unless it is used up or the token is cancelled. */
bool lull_spinner_extend(lull_spinner *spinner);

/* Learns from the wait. `satisfied` is false after a timeout. */
void lull_spinner_end(lull_spinner *spinner, bool satisfied);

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
    if (spinner->spun >= spinner->budget && (spinner->token == NULL || !lull_spinner_extend(spinner))) {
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

/* For a loop whose compare-and-swap has failed; `*collisions` starts at 0. As a rule one other thread got in
 * between, and the loop goes on at once. Several in a row mean that more CPUs want the cache line than it can
 * serve, and then quick tries only lengthen the queue for it. This is no wait, so the spin setting does not
 * apply. Returns whether it paused. */
static inline bool lull_pause_after_collision(uint32_t *collisions)
{
    enum { HARMLESS = 2, FIRST_NS = 256, MAX_DOUBLINGS = 5 };
    bool pauses = *collisions >= HARMLESS;
    if (pauses) {
        lull_spinner spinner = {.start_ticks = lull_arch_ticks(),
                                .budget = (uint32_t)FIRST_NS << (*collisions - HARMLESS),
                                .tick_scale = lull_tick_scale()};
        (void)lull_spinner_again_after(&spinner, spinner.budget);
    }
    *collisions += *collisions < HARMLESS + MAX_DOUBLINGS;
    return pauses;
}

#endif
