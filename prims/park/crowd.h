/* Waiters that are released all at once, as by a barrier. A crowd counts them, and they all watch one word,
 * so a release is one store and at most one futex call. */
#ifndef LULL_PARK_CROWD_H
#define LULL_PARK_CROWD_H

#include "spinner.h"

/* Where a crowd's two words are. Both start as 0. `tally` is the round, above the number of waiters in it. */
typedef struct lull_crowd {
    uint64_t *tally;
    uint64_t *bell;
} lull_crowd;

/* Linux has fewer threads than the mask, so no crowd is that large, and no bell lags by that many rounds. */
enum { LULL_CROWD_SIZE_BITS = 23, LULL_CROWD_SIZE_MASK = (1 << LULL_CROWD_SIZE_BITS) - 1 };

/* An arrival's place in a crowd. */
typedef struct lull_crowd_place {
    lull_crowd crowd;
    uint64_t round;
    bool is_last_but_one;
} lull_crowd_place;

typedef enum lull_crowd_arrival {
    LULL_CROWD_MISSING, /* nothing has happened */
    LULL_CROWD_EARLY,
    LULL_CROWD_LAST, /* the round is over, and the caller must pass its place to lull_crowd_release */
} lull_crowd_arrival;

/* Every change to the tally acquires and releases, so whoever ends a round has seen all its arrivals. */
static inline uint64_t lull_crowd_tally(lull_crowd crowd)
{
    return lull_arch_load64(crowd.tally, LULL_ORDER_ACQUIRE);
}

static inline bool lull_crowd_change_tally(lull_crowd crowd, uint64_t tally, uint64_t next)
{
    return lull_arch_cas64(crowd.tally, tally, next, LULL_ORDER_ACQ_REL) == tally;
}

static inline bool lull_crowd_is_empty(uint64_t tally)
{
    return (tally & LULL_CROWD_SIZE_MASK) == 0;
}

/* Ends the round if it has `others` waiters or more, and otherwise joins it if `joins`. Gives
 * LULL_CROWD_MISSING if `tally` is out of date. */
static inline lull_crowd_arrival lull_crowd_try_arrive(lull_crowd crowd, uint64_t tally, uint32_t others,
                                                       bool joins, lull_crowd_place *place)
{
    uint64_t size = tally & LULL_CROWD_SIZE_MASK;
    *place = (lull_crowd_place){crowd, tally >> LULL_CROWD_SIZE_BITS, size + 1 == others};
    if (!lull_crowd_change_tally(crowd, tally,
                                 size >= others ? (tally | LULL_CROWD_SIZE_MASK) + 1 : tally + joins))
        return LULL_CROWD_MISSING;
    return size >= others ? LULL_CROWD_LAST : LULL_CROWD_EARLY;
}

void lull_crowd_release(lull_crowd_place place);

typedef enum lull_crowd_outcome {
    LULL_CROWD_TIMED_OUT,
    LULL_CROWD_SPUN,
    LULL_CROWD_SLEPT
} lull_crowd_outcome;

/* Waits until the release, acquiring from it; or until the deadline, and is then still in the crowd. With
 * `may_yield` it first offers its CPU to threads that are yet to arrive. */
lull_crowd_outcome lull_crowd_await(lull_crowd_place place, const void *object, lull_deadline deadline,
                                    bool may_yield);

/* Returns false, acquiring from the release, if it is too late for that. */
bool lull_crowd_leave(lull_crowd_place place);

#endif
