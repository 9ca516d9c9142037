/* The slow path of everything that is taken and given back: mutex, semaphore, auto event and read/write lock.
 * A contender spins, queues, sleeps, and when woken competes again, until it wins or is handed the object. */
#ifndef LULL_PARK_CONTEND_H
#define LULL_PARK_CONTEND_H

#include "waitq.h"

enum {
    LULL_TOKEN_OWNER = LULL_TOKEN_WOKEN + 1, /* the object has been handed over */
    LULL_TOKEN_RETRY, /* compete again; primitives number their own retry tokens from here */
};

typedef struct lull_contender {
    lull_waiter node;
    bool starving;
    bool in_group;    /* the mutex's own */
    uint64_t arrival; /* lower for one that first queued earlier */
} lull_contender;

typedef enum lull_poll {
    LULL_POLL_TAKEN,
    LULL_POLL_BUSY,
    LULL_POLL_LOST,  /* it was free, but another thread was quicker */
    LULL_POLL_QUEUE, /* stop polling, and spin in the queue instead */
} lull_poll;

/* What differs between primitives. `token` is LULL_TOKEN_NONE until the contender has been woken. */
typedef struct lull_contend_rules {
    /* Takes the object if it can. It should write to a busy one as little as it can. */
    lull_poll (*poll)(void *object, uint32_t token);
    /* Under the queue's lock: takes the object, or else marks it so that its release will visit the queue. */
    bool (*take_or_mark)(void *object, lull_waitq *queue, uint32_t token);
    /* Under the queue's lock, after a contender has left at its deadline. Returns contenders that it has
     * removed and that should retry. May be null. */
    lull_waiter *(*after_timeout)(void *object, lull_waitq *queue);
    lull_wait_kind wait_kind;
    lull_key_kind key_kind;
    bool may_give_way; /* others may overtake it anyway, so it spaces out its looks and yields now and then */
    uint32_t max_poll_ns; /* if not 0, the rest of a longer spin is spent in the queue */
} lull_contend_rules;

/* For a caller whose try has just failed. Returns 0 with the object, or lull_deadline_error. A contender that
 * has polled or was woken always gets to take_or_mark, even past its deadline, so it swallows no wake-up. */
int lull_contend(const lull_contend_rules *rules, void *object, uint32_t token, lull_deadline deadline);

static inline lull_contender *lull_contender_of(lull_waiter *node)
{
    return (lull_contender *)node;
}

#endif
