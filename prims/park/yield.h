/* Yielding the CPU to other users of the same object, where there are more of them than CPUs. A yield is
 * cheaper than a sleep and a wake-up, but a thread that does not yield back keeps the CPU for a whole time
 * slice. So only the adaptive setting yields, and only while the CPU is seen to come back. */
#ifndef LULL_PARK_YIELD_H
#define LULL_PARK_YIELD_H

#include "../../kernel_if/clock.h"

#include <stdbool.h>

/* Notes that the calling thread waits for `object`. Returns whether a yield is likely to run another thread
 * that does, and to return soon. */
bool lull_yield_would_help(const void *object, lull_deadline deadline);

/* For a caller that knows by itself that a yield would run the right thread. */
bool lull_yield_is_allowed(void);

/* Whether the deadline is so far away that a lost time slice would not overrun it. */
bool lull_yield_fits_in(lull_deadline deadline);

void lull_yield(void);

/* For a thread that is about to wait for a lock. If it has been busy with the lock for a while, and so have
 * others on its CPU, it lets them run. Left to the kernel, it would be stopped in mid-wait for several time
 * slices. Returns whether it yielded. */
bool lull_yield_now_and_then(const void *lock, lull_deadline deadline);

#endif
