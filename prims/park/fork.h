/* Telling a fork child from its parent, for objects that keep their own record of waiting threads. */
#ifndef LULL_PARK_FORK_H
#define LULL_PARK_FORK_H

#include "../base/api.h"

/* Exported for the same reason as the wait queues. */
LULL_API uint32_t lull_impl_fork_page[];

uint32_t lull_fork_begin_generation(void);

/* Never 0, constant within a process, and different from the value in each of its ancestors. */
static inline uint32_t lull_fork_generation(void)
{
    uint32_t generation = lull_arch_load32(lull_impl_fork_page, LULL_ORDER_RELAXED);
    return LULL_IMPL_LIKELY(generation != 0) ? generation : lull_fork_begin_generation();
}

#endif
