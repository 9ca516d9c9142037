/** @file
 * The counting semaphore.
 *
 * A running thread may take a unit ahead of sleepers, which are woken oldest first. A sleeper that is woken
 * in vain for a millisecond is then handed a unit directly, so nobody starves. */
#ifndef LULL_LOCKS_SEMAPHORE_H
#define LULL_LOCKS_SEMAPHORE_H

#include "../select/source.h"

/** The most units that a semaphore can hold. */
#define LULL_SEMAPHORE_MAX UINT32_C(0x7fffffff)

/** Zero bytes are a semaphore with no units. It needs no destroy. */
typedef struct lull_semaphore {
    uint32_t impl_state;
} lull_semaphore;

/* Internal; semaphore.c explains the state word. */
LULL_API int lull_impl_semaphore_acquire(lull_semaphore *semaphore, lull_time deadline);
LULL_API int lull_impl_semaphore_release(lull_semaphore *semaphore, uint32_t units);

/** Makes a semaphore with `units`. Returns 0, or EINVAL for more than LULL_SEMAPHORE_MAX. Never blocks, and
 * orders no memory. */
LULL_INLINE int lull_semaphore_init(lull_semaphore *semaphore, uint32_t units)
{
    if (units > LULL_SEMAPHORE_MAX)
        return EINVAL;
    semaphore->impl_state = units;
    return 0;
}

/** Returns the number of units just now. Never blocks or fails, and orders no memory. */
LULL_INLINE uint32_t lull_semaphore_get(const lull_semaphore *semaphore)
{
    return lull_arch_load32(&semaphore->impl_state, LULL_ORDER_RELAXED) & LULL_SEMAPHORE_MAX;
}

/** Takes a unit if there is one. Returns 0 or EBUSY, and never blocks. On success, acquires from every
 * earlier release. */
LULL_INLINE int lull_semaphore_acquire_try(lull_semaphore *semaphore)
{
    uint32_t state = lull_arch_load32(&semaphore->impl_state, LULL_ORDER_RELAXED);
    while ((state & LULL_SEMAPHORE_MAX) != 0) {
        uint32_t seen = lull_arch_cas32(&semaphore->impl_state, state, state - 1, LULL_ORDER_ACQUIRE);
        if (seen == state)
            return 0;
        state = seen;
    }
    return EBUSY;
}

/** Blocks until it has taken a unit, or until `deadline`. Returns 0 or ETIMEDOUT. On success, acquires from
 * every earlier release. */
LULL_INLINE int lull_semaphore_acquire_timed(lull_semaphore *semaphore, lull_time deadline)
{
    return lull_semaphore_acquire_try(semaphore) == 0 ? 0 : lull_impl_semaphore_acquire(semaphore, deadline);
}

/** Blocks until it has taken a unit. Never fails. Acquires from every earlier release. */
LULL_INLINE void lull_semaphore_acquire(lull_semaphore *semaphore)
{
    (void)lull_semaphore_acquire_timed(semaphore, LULL_FOREVER);
}

/** Adds `units` and wakes as many sleepers. Returns 0, or EOVERFLOW, adding none, if the count would pass
 * LULL_SEMAPHORE_MAX. Blocks only briefly, to wake sleepers. Releases to the threads that take units later.
 */
LULL_INLINE int lull_semaphore_release_many(lull_semaphore *semaphore, uint32_t units)
{
    lull_arch_prefetch_write(semaphore);
    uint32_t state = lull_arch_load32(&semaphore->impl_state, LULL_ORDER_RELAXED);
    while ((uint64_t)state + units <= LULL_SEMAPHORE_MAX) {
        uint32_t seen = lull_arch_cas32(&semaphore->impl_state, state, state + units, LULL_ORDER_RELEASE);
        if (seen == state)
            return 0;
        state = seen;
    }
    return lull_impl_semaphore_release(semaphore, units);
}

/** lull_semaphore_release_many for one unit. */
LULL_INLINE int lull_semaphore_release(lull_semaphore *semaphore)
{
    return lull_semaphore_release_many(semaphore, 1);
}

/** Returns a source that is ready while the semaphore has a unit. */
LULL_API lull_source lull_semaphore_source(lull_semaphore *semaphore);

#endif
