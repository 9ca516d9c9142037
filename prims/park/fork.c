/* The generation stands on a page that a fork child sees as zeros. The first caller to find it so draws the
 * next number from a counter that is inherited. The words order nothing else. */
#include "fork.h"

#include "../../arch/cpu.h"
#include "../../kernel_if/memory.h"

enum { PAGE_WORDS = LULL_ARCH_MAX_PAGE / sizeof(uint32_t) };

LULL_API uint32_t lull_impl_fork_count;
_Alignas(LULL_ARCH_MAX_PAGE) uint32_t lull_impl_fork_page[PAGE_WORDS];
uint32_t lull_impl_fork_count;

static uint32_t is_wiped_on_fork;

__attribute__((constructor(101))) static void wipe_generation_in_fork_children(void)
{
    lull_memory_wipe_on_fork(lull_impl_fork_page, sizeof lull_impl_fork_page, &is_wiped_on_fork);
}

uint32_t lull_fork_begin_generation(void)
{
    if (!lull_arch_load32(&is_wiped_on_fork, LULL_ORDER_RELAXED))
        wipe_generation_in_fork_children();
    uint32_t next = lull_arch_add32(&lull_impl_fork_count, 1, LULL_ORDER_RELAXED) + 1;
    uint32_t generation = lull_arch_cas32(lull_impl_fork_page, 0, next, LULL_ORDER_RELAXED);
    return generation != 0 ? generation : next;
}
