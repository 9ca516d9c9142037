/* The drop-in's process-private condition variable. It keeps its waiters in the object and on their stacks,
 * and not in lull's table, so a thread that is stopped at any instruction holds up only this object's users.
 */
#ifndef LULL_POSIX_PRIVATE_COND_H
#define LULL_POSIX_PRIVATE_COND_H

#include "../locks/foreign_wait.h"

/* Lies over a pthread_cond_t. Zero bytes are ready, on CLOCK_REALTIME, and an idle one is zero again but for
 * its clock. The gaps are where libc counts its own waiters, so they show whether libc has used the object.
 */
typedef struct __attribute__((may_alias)) lull_private_cond {
    uint32_t first_gap;
    uint16_t clock;  /* constant after init, as is the next */
    uint16_t shared; /* never set in a private one */
    uint64_t keeper;
    uint32_t second_gap[7];
    uint32_t lock;
} lull_private_cond;

typedef struct lull_private_wait_hints {
    bool may_nap;           /* a signaller may then put its wake call off; see late_wakes.h */
    const int *cancel_word; /* the thread's, or null; see thread_fields.h */
} lull_private_wait_hints;

/* Results as for lull_foreign_wait_run. */
int lull_private_cond_wait(lull_private_cond *cond, const lull_foreign_wait *wait,
                           lull_private_wait_hints hints);

/* Waiters that have a deadline or are being cancelled never touch the object after this. Others stay blocked.
 */
void lull_private_cond_destroy(lull_private_cond *cond);

void lull_private_cond_notify_slowly(lull_private_cond *cond, bool all);

/* The acquire pairs with the unlock that is a waiter's last touch. */
static inline bool lull_private_cond_is_idle(const lull_private_cond *cond)
{
    return lull_arch_load32(&cond->lock, LULL_ORDER_ACQUIRE) == 0;
}

/* Signals the oldest waiter, or all. If that leaves none blocked, no waiter touches the object after this has
 * returned or has woken one. */
static inline void lull_private_cond_notify(lull_private_cond *cond, bool all)
{
    if (!lull_private_cond_is_idle(cond))
        lull_private_cond_notify_slowly(cond, all);
}

/* Whether the lock word says that threads of this process are using it. Acquires as the above does. */
bool lull_private_cond_is_in_use(const lull_private_cond *cond);

#endif
