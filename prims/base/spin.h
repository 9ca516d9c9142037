/** @file
 * How long a thread spins before it sleeps: one setting for the whole process.
 *
 * The LULL_SPIN environment variable gives its first value: `never`, `adaptive`, or a whole number of
 * `ns` (the default unit), `us` or `ms`, as in `LULL_SPIN=20us`. A bad value gets one warning on standard
 * error, and the default. The preloaded drop-in has a setting of its own, which only the variable reaches. */
#ifndef LULL_BASE_SPIN_H
#define LULL_BASE_SPIN_H

#include "deadline.h"

/** Sleep at once. */
#define LULL_SPIN_NEVER INT64_C(0)
/** The default: each thread spins only where spinning has paid, and for at most 50 microseconds, and 30 more
 * to wake a neighbour. */
#define LULL_SPIN_ADAPTIVE INT64_C(-1)
/** The largest fixed budget. */
#define LULL_SPIN_MAX LULL_SECOND

/** Chooses LULL_SPIN_NEVER, LULL_SPIN_ADAPTIVE or a fixed budget in nanoseconds for the waits that begin from
 * now on. Returns 0, or EINVAL for any other negative value or one above LULL_SPIN_MAX. Never blocks, and
 * orders no memory. */
LULL_API int lull_spin_set(int64_t budget);

/** Returns the setting. Never blocks or fails, and orders no memory. */
LULL_API int64_t lull_spin_get(void);

#endif
