/** @file
 * How long a thread spins before it sleeps: one setting for the process, which a thread can override for
 * itself.
 *
 * The LULL_SPIN environment variable gives the process's first value: `never`, `adaptive`, or a whole number
 * of `ns` (the default unit), `us` or `ms`, as in `LULL_SPIN=20us`. A bad value gets one warning on standard
 * error, and the default. The preloaded drop-in has a setting of its own, which only the variable reaches. */
#ifndef LULL_BASE_SPIN_H
#define LULL_BASE_SPIN_H

#include "deadline.h"

/** Sleep at once. */
#define LULL_SPIN_NEVER INT64_C(0)
/** The default: each thread spins only where spinning has paid, and for at most 50 microseconds. */
#define LULL_SPIN_ADAPTIVE INT64_C(-1)
/** For a thread: follow the process's setting, as every new thread does. */
#define LULL_SPIN_INHERIT INT64_C(-2)
/** The largest fixed budget. */
#define LULL_SPIN_MAX LULL_SECOND

/** Chooses LULL_SPIN_NEVER, LULL_SPIN_ADAPTIVE or a fixed budget in nanoseconds for the waits that begin from
 * now on. Returns 0, or EINVAL for any other negative value or one above LULL_SPIN_MAX. Never blocks, and
 * orders no memory. */
LULL_API int lull_spin_set(int64_t budget);

/** Returns the process's setting. Never blocks or fails, and orders no memory. */
LULL_API int64_t lull_spin_get(void);

/** lull_spin_set for the calling thread alone, whatever the process's setting is or becomes. It also takes
 * LULL_SPIN_INHERIT, which undoes that. Returns 0 or EINVAL. Never blocks, and orders no memory. */
LULL_API int lull_spin_set_for_thread(int64_t budget);

/** Returns the calling thread's own setting, or LULL_SPIN_INHERIT. Never blocks or fails, and orders no
 * memory. */
LULL_API int64_t lull_spin_get_for_thread(void);

#endif
