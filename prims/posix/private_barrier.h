/* The drop-in's process-private barrier. Its crowd is in the object, and not borrowed under a lock of lull's
 * table, so a thread that is stopped at any instruction holds up only this object's users. */
#ifndef LULL_POSIX_PRIVATE_BARRIER_H
#define LULL_POSIX_PRIVATE_BARRIER_H

#include "../locks/foreign_spin.h"

/* Lies over a pthread_barrier_t. All zero but for the first two. */
typedef struct __attribute__((may_alias)) lull_private_barrier {
    uint32_t mark; /* for the caller */
    uint32_t parties;
    uint64_t tally;
    uint64_t bell;
    uint32_t users;
} lull_private_barrier;

/* Returns true in the last of each round. Orders memory as lull_barrier_arrive does. `tally` may be null. */
bool lull_private_barrier_arrive(lull_private_barrier *barrier, lull_wait_tally *tally);

/* Waits until released threads have finished with the memory, and returns 0; or EBUSY if one is blocked. */
int lull_private_barrier_destroy(lull_private_barrier *barrier);

#endif
