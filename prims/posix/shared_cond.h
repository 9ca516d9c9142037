/* A condition variable for memory that processes share: no pointers, and no per-process table. */
#ifndef LULL_POSIX_SHARED_COND_H
#define LULL_POSIX_SHARED_COND_H

#include "../locks/foreign_wait.h"

/* Zero bytes are ready. Every process that uses one must agree on this layout, so it cannot change. */
typedef struct lull_shared_cond {
    uint64_t tickets;
    uint32_t bell;
    uint32_t users;
} lull_shared_cond;

/* Results as for lull_foreign_wait_run. */
int lull_shared_cond_wait(lull_shared_cond *cond, const lull_foreign_wait *wait);
void lull_shared_cond_signal(lull_shared_cond *cond);
void lull_shared_cond_broadcast(lull_shared_cond *cond);

/* Waits for the signalled waiters to finish with the memory. Returns at once if some waiter is still blocked.
 */
void lull_shared_cond_destroy(lull_shared_cond *cond);

#endif
