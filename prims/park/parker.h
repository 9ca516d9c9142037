/* The one way to park a thread and unpark it with a message.
 *
 * A parker's state is one word on the waiting thread's stack: AWAKE, then perhaps ASLEEP, then a token. Only
 * its thread stores ASLEEP, or NAPPING, which is a sleep that soon ends by itself. Exactly one other thread
 * stores the token, after which the parker may be gone. A cancellation may change ASLEEP back to AWAKE.
 *
 * Only a select's bell has several wakers; select.c says how it outlives them. */
#ifndef LULL_PARK_PARKER_H
#define LULL_PARK_PARKER_H

#include "../../kernel_if/futex.h"
#include "spinner.h"

enum {
    LULL_PARKER_AWAKE = 0,
    LULL_PARKER_ASLEEP = 1,
    LULL_PARKER_NAPPING = 2,
    LULL_TOKEN_NONE = 0,  /* lull_park's result after a timeout */
    LULL_TOKEN_WOKEN = 3, /* primitives number their own tokens from here */
};

typedef struct lull_parker {
    uint32_t state;
    uint32_t cpu; /* a hint: where the thread went to sleep */
} lull_parker;

/* Spins for the spinner's budget. Returns the token, or LULL_TOKEN_NONE. */
uint32_t lull_park_spin(const lull_parker *parker, lull_spinner *spinner);

/* The two halves of lull_park_now. Without a cancellation token, the second may be unwound at any
 * instruction.
 */
void lull_park_note_cpu(lull_parker *parker);
uint32_t lull_park_unwindably(lull_parker *parker, lull_deadline deadline);

/* lull_park_unwindably for a thread that promises its waker to look again at `end`. */
uint32_t lull_park_for_a_nap(lull_parker *parker, lull_deadline end);

/* Sleeps. Returns the token, or LULL_TOKEN_NONE at the deadline, after which the thread may park again. */
static inline uint32_t lull_park_now(lull_parker *parker, lull_deadline deadline)
{
    lull_park_note_cpu(parker);
    return lull_park_unwindably(parker, deadline);
}

/* For a token that is sure to come, and as a rule has. */
static inline uint32_t lull_park_for_token(lull_parker *parker)
{
    /* Acquire: pairs with lull_parker_give. */
    uint32_t state = lull_arch_load32(&parker->state, LULL_ORDER_ACQUIRE);
    return state >= LULL_TOKEN_WOKEN ? state : lull_park_now(parker, LULL_NO_DEADLINE);
}

/* Spins, then sleeps. */
static inline uint32_t lull_park(lull_parker *parker, lull_spinner *spinner, lull_deadline deadline)
{
    uint32_t token = lull_park_spin(parker, spinner);
    return token != LULL_TOKEN_NONE || spinner->expired ? token : lull_park_now(parker, deadline);
}

/* The first half of lull_unpark. Returns the former state. Unless that is AWAKE, the second must follow. */
static inline uint32_t lull_parker_give(lull_parker *parker, uint32_t token)
{
    /* Release: pairs with the acquires in parker.c. */
    return lull_arch_swap32(&parker->state, token, LULL_ORDER_RELEASE);
}

/* The parker may be gone. */
static inline void lull_parker_rouse(const lull_parker *parker)
{
    lull_futex_wake(&parker->state, 1, LULL_FUTEX_PRIVATE);
}

/* Makes a system call only if the thread is asleep. */
static inline void lull_unpark(lull_parker *parker, uint32_t token)
{
    if (lull_parker_give(parker, token) != LULL_PARKER_AWAKE)
        lull_parker_rouse(parker);
}

static inline uint32_t lull_parker_cpu(const lull_parker *parker)
{
    return lull_arch_load32(&parker->cpu, LULL_ORDER_RELAXED);
}

/* A hint: the thread may fall asleep right after a false result. */
static inline bool lull_parker_is_asleep(const lull_parker *parker)
{
    uint32_t state = lull_arch_load32(&parker->state, LULL_ORDER_RELAXED);
    return state == LULL_PARKER_ASLEEP || state == LULL_PARKER_NAPPING;
}

#endif
