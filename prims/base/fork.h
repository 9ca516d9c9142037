/* Telling a fork child from its parent, which has threads that the child lacks. */
#ifndef LULL_BASE_FORK_H
#define LULL_BASE_FORK_H

#include "api.h"

/* Exported, as is all of lull's state, so that the dynamic linker gives every copy of lull in one scope the
 * same. */
LULL_API uint32_t lull_impl_fork_page[];

uint32_t lull_fork_find_generation(void);

/* Never 0, constant within a process, and different from the value in each of its ancestors. */
static inline uint32_t lull_fork_generation(void)
{
    uint32_t generation = lull_arch_load32(lull_impl_fork_page, LULL_ORDER_RELAXED);
    return LULL_IMPL_LIKELY(generation != 0) ? generation : lull_fork_find_generation();
}

enum { LULL_FORK_KERNEL_WIPES = 1 };

__attribute__((cold)) void lull_fork_wipe_slowly(void *pages, size_t size, uint32_t *state);

/* For zero-initialised statics on pages of their own, which a fork child must find zeroed again. Call it
 * before each use, and from a constructor so that it comes ahead of any seccomp filter. `*state` starts as 0,
 * outside the pages. */
static inline void lull_fork_wipe_if_inherited(void *pages, size_t size, uint32_t *state)
{
    if (LULL_IMPL_UNLIKELY(lull_arch_load32(state, LULL_ORDER_RELAXED) != LULL_FORK_KERNEL_WIPES))
        lull_fork_wipe_slowly(pages, size, state);
}

/* Whether lull_fork_wipe_if_inherited would wait for another call, which a signal handler may have
 * interrupted. */
bool lull_fork_wipe_is_under_way(const uint32_t *state);

#endif
