/* The slow path of everything that is taken and given back: mutex, semaphore, auto event and read/write lock.
 * A contender spins, queues, sleeps, and when woken competes again, until it wins or is handed the object. */
#ifndef LULL_PARK_CONTEND_H
#define LULL_PARK_CONTEND_H

#include "waitq.h"

enum {
    LULL_TOKEN_OWNER = LULL_TOKEN_WOKEN + 1, /* the object has been handed over */
    LULL_TOKEN_RETRY, /* compete again; primitives number their own retry tokens from here */
};

/* Queued under LULL_KEY_OBJECT. */
typedef struct lull_contender {
    lull_waiter node;
    bool starving;
    bool writes;   /* from the contest */
    bool in_group; /* the mutex's own */
} lull_contender;

/* `token` is LULL_TOKEN_NONE until the contender has been woken from the queue. */
typedef struct lull_contest {
    /* Takes the object if it can. */
    bool (*try_take)(void *object, uint32_t token);
    /* Under the queue's lock: takes the object, or else marks it so that its release will visit the queue. */
    bool (*take_or_mark)(void *object, lull_waitq *queue, uint32_t token);
    /* Under the queue's lock, after a contender has left at its deadline. Returns contenders that it has
     * removed and that should retry. May be null. */
    lull_waiter *(*after_timeout)(void *object, lull_waitq *queue);
    lull_wait_kind kind;
    bool writes;
    bool queues_at_once; /* and spins in the queue instead */
} lull_contest;

/* For a caller whose try has just failed. Returns 0 with the object, or ETIMEDOUT. A contender that was woken
 * always gets to take_or_mark, even past its deadline, so it swallows no wake-up. */
int lull_contend(const lull_contest *contest, void *object, uint32_t token, lull_deadline deadline);

static inline lull_contender *lull_contender_of(lull_waiter *node)
{
    return (lull_contender *)node;
}

#endif
