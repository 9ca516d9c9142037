/** @file
 * Points in time, for the deadlines of the timed calls. */
#ifndef LULL_BASE_DEADLINE_H
#define LULL_BASE_DEADLINE_H

#include "api.h"

/** Nanoseconds on CLOCK_MONOTONIC. A call whose deadline has passed still succeeds if it need not wait. */
typedef int64_t lull_time;

/** The deadline that never comes. */
#define LULL_FOREVER INT64_MAX

/** A microsecond, in nanoseconds. */
#define LULL_MICROSECOND INT64_C(1000)
/** A millisecond, in nanoseconds. */
#define LULL_MILLISECOND INT64_C(1000000)
/** A second, in nanoseconds. */
#define LULL_SECOND INT64_C(1000000000)

/** Returns the current time. Never blocks or fails, and orders no memory. */
LULL_API lull_time lull_now(void);

/** Returns lull_now() + `nanoseconds`, saturating at LULL_FOREVER. A negative duration gives a past time.
 * Never blocks or fails, and orders no memory. */
LULL_API lull_time lull_after(int64_t nanoseconds);

#endif
