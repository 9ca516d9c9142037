/* Waiting for a condition on an object that has no room for a sleepers bit.
 *
 * The updater changes the object with LULL_ORDER_SEQ_CST and then notifies through watched.h, by address
 * alone, so the object may be freed as soon as the change is visible. */
#ifndef LULL_PARK_WATCH_H
#define LULL_PARK_WATCH_H

#include "waitq.h"
#include "watched.h"

typedef struct lull_watch_condition {
    /* Tries to finish the wait. Runs on the waiting thread while it is in no queue, so it may run a user's
     * code. */
    bool (*attempt)(void *context);
    /* Whether another attempt could succeed. Reads the object with LULL_ORDER_SEQ_CST and changes nothing.
     * Wakers run it too, under the queue's lock, and leave a waiter asleep if it is false. */
    bool (*is_promising)(void *context);
    /* For waiters that all want the same and are woken one at a time: each passes the wake-up on as it
     * leaves. */
    bool passes_on;
    /* Lets a waker skip waiters that will stay asleep. Those of one object that have the same rank must be
     * equally promising. It is read each time that the waiter queues; null stands for 0. */
    const uint64_t *rank;
    bool woken_by_rank; /* no waiter is promising unless those of lower rank are */
} lull_watch_condition;

/* What is known of all of an object's watchers. The first in its list keeps it. */
typedef struct lull_watch_overview {
    lull_trie_node *by_rank; /* all of them, if they are `woken_by_rank` */
    uint32_t observers;
    bool ranks_differ;
} lull_watch_overview;

/* A thread that is parked on `node`; or, with `deliver`, an observer. An observer takes nothing from the
 * object, so a notification for one thread reaches all the observers as well. */
typedef struct lull_watcher {
    lull_waiter node;
    lull_trie_node ranked; /* its id is this watcher's address */
    lull_watch_overview overview;
    bool (*is_promising)(void *context);
    void *context;
    /* Runs on the waker, under no lock and perhaps in a signal handler. It calls lull_watch_acknowledge. */
    void (*deliver)(struct lull_watcher *watcher);
    bool woken_by_rank;
} lull_watcher;

/* The watcher must be zero but for `ranked.rank` and the members after `overview`. */
void lull_watch_enlist(lull_watcher *watcher, const void *object, bool keeps_place);

/* Returns false if a waker had taken it out, having waited for that waker to finish with it. */
bool lull_watch_withdraw(lull_watcher *watcher, const void *object);

/* A waker's last touch of the watcher. */
static inline void lull_watch_acknowledge(lull_watcher *watcher)
{
    lull_unpark(&watcher->node.parker, LULL_TOKEN_WOKEN);
}

static inline bool lull_watch_is_acknowledged(const lull_watcher *watcher)
{
    /* Acquire: pairs with lull_parker_give. */
    return lull_arch_load32(&watcher->node.parker.state, LULL_ORDER_ACQUIRE) == LULL_TOKEN_WOKEN;
}

/* An object whose wakers must never block is watched at a post: one of a few made-up addresses, each of which
 * has a slot of the table to itself. Objects share posts, so their observers must have ranks that differ. */
static inline const void *lull_watch_post_of(const void *object)
{
    enum { POST_BITS = 8 };
    return (const void *)((1 + lull_impl_hash_address((uintptr_t)object, POST_BITS)) * sizeof(uint32_t));
}

/* lull_impl_watch_notify_all for a post. It is safe in a signal handler: if the slot is locked, it leaves the
 * work to the holder. */
void lull_watch_notify_post(const void *post);

enum { LULL_WATCH_FILTER_BITS = 6 };

/* The key's bit in its word of lull_impl_watched. */
static inline uint64_t lull_watch_bit_of(lull_waitq_key key)
{
    return UINT64_C(1) << (lull_trie_path(key) >> (64 - LULL_WATCH_FILTER_BITS));
}

void lull_watch_wake_one(const void *object);

/* Like lull_impl_watch_notify_all, for the oldest waiter only. */
static inline void lull_watch_notify_one(const void *object)
{
    if (LULL_IMPL_UNLIKELY(lull_impl_watch_may_have_sleepers(object)))
        lull_watch_wake_one(object);
}

/* The sleeping part of lull_watch_until. */
int lull_watch_sleep(const void *object, lull_watch_condition condition, void *context,
                     lull_deadline deadline);

/* lull_watch_sleep until `*word` is not `seen`. */
int lull_watch_for_change(const uint64_t *word, uint64_t seen, lull_deadline deadline);

/* The same, after a spin. */
int lull_watch_until_change(const uint64_t *word, uint64_t seen, lull_deadline deadline);

/* For a caller whose attempt has just failed. Returns 0 once one succeeds, or lull_deadline_error. Inline, so
 * that the spin loop holds the condition. */
LULL_ARCH_INLINE int lull_watch_until(const void *object, lull_watch_condition condition, void *context,
                                      lull_deadline deadline)
{
    lull_spinner spinner;
    lull_spinner_begin(&spinner, object, LULL_WAIT_EVENT, deadline);
    bool done = false;
    while (!done && lull_spinner_again(&spinner))
        done = condition.attempt(context);
    int result = done ? 0 : lull_watch_sleep(object, condition, context, deadline);
    lull_spinner_end(&spinner, result == 0);
    return result;
}

#endif
