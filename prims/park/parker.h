/* The one way to park a thread and unpark it with a message.
 *
 * A parker is one word on the waiting thread's stack: AWAKE, then perhaps ASLEEP, then a token. Only its
 * thread stores ASLEEP. Exactly one other thread stores the token, after which the parker may be gone.
 * A parker knows nothing of queues, so several wakers could one day race to claim one. */
#ifndef LULL_PARK_PARKER_H
#define LULL_PARK_PARKER_H

#include "../../kernel_if/futex.h"
#include "spinner.h"

enum {
    LULL_PARKER_AWAKE = 0,
    LULL_PARKER_ASLEEP = 1,
    LULL_TOKEN_NONE = 0,  /* lull_park's result after a timeout */
    LULL_TOKEN_WOKEN = 2, /* primitives number their own tokens from here */
};

typedef struct lull_parker {
    uint32_t state;
} lull_parker;

/* lull_futex_wait, or a wrapper of it. */
typedef int lull_sleep_function(const uint32_t *word, uint32_t expected, lull_deadline deadline,
                                lull_futex_scope scope);

/* Spins for what is left of the spinner's budget, then sleeps. Returns the token, or LULL_TOKEN_NONE at the
 * deadline; the thread may then park again. */
uint32_t lull_park(lull_parker *parker, lull_spinner *spinner, lull_deadline deadline,
                   lull_sleep_function *sleep);

/* lull_park for a thread that has done its spinning. */
uint32_t lull_park_now(lull_parker *parker, lull_deadline deadline);

/* Makes a system call only if the thread is asleep. */
static inline void lull_unpark(lull_parker *parker, uint32_t token)
{
    /* Release: pairs with the acquires in lull_park. */
    if (lull_arch_swap32(&parker->state, token, LULL_ORDER_RELEASE) == LULL_PARKER_ASLEEP)
        lull_futex_wake(&parker->state, 1, LULL_FUTEX_PRIVATE);
}

/* A hint: the thread may fall asleep right after a false result. */
static inline bool lull_parker_is_asleep(const lull_parker *parker)
{
    return lull_arch_load32(&parker->state, LULL_ORDER_RELAXED) == LULL_PARKER_ASLEEP;
}

#endif
