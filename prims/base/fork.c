/* A process's generation is the next number from a counter that children inherit. There are two ways to
 * notice that it is time for a new one, and neither orders any other memory:
 *
 * - Where the kernel wipes pages in a child, the generation stands on such a page, and is drawn when that
 *   reads 0.
 * - Elsewhere the page stays 0, and every call compares the process id with the one that drew the generation.
 *
 * Other pages are wiped likewise. Their state word is 0 before first use, then KERNEL_WIPES for good, or else
 * the generation to which they belong, times STEP. The first thread of a new generation adds WIPING while it
 * zeroes them. */
#include "fork.h"

#include "../../arch/cpu.h"
#include "../../kernel_if/futex.h"
#include "../../kernel_if/memory.h"
#include "../../kernel_if/thread_id.h"

#include <string.h>

enum { PAGE_WORDS = LULL_ARCH_MAX_PAGE / sizeof(uint32_t), HALF_BITS = 32 };
enum { KERNEL_WIPES = LULL_FORK_KERNEL_WIPES, WIPING = 2, STEP = 4 };

LULL_API uint32_t lull_impl_fork_count;
LULL_API uint64_t lull_impl_fork_method;
_Alignas(LULL_ARCH_MAX_PAGE) uint32_t lull_impl_fork_page[PAGE_WORDS];
uint32_t lull_impl_fork_count;
uint64_t lull_impl_fork_method; /* 0, KERNEL_WIPES, or a process id above its generation */

static uint32_t draw_generation(void)
{
    return lull_arch_add32(&lull_impl_fork_count, 1, LULL_ORDER_RELAXED) + 1;
}

/* Returns the method that is in force. */
static uint64_t change_method(uint64_t method, uint64_t next)
{
    uint64_t seen = lull_arch_cas64(&lull_impl_fork_method, method, next, LULL_ORDER_RELAXED);
    return seen == method ? next : seen;
}

static uint64_t current_method(void)
{
    uint64_t method = lull_arch_load64(&lull_impl_fork_method, LULL_ORDER_RELAXED);
    if (method == 0 && lull_memory_wipe_on_fork(lull_impl_fork_page, sizeof lull_impl_fork_page))
        method = change_method(0, KERNEL_WIPES);
    if (method == KERNEL_WIPES)
        return method;
    uint64_t process = lull_first_thread_id();
    return method >> HALF_BITS == process ? method
                                          : change_method(method, process << HALF_BITS | draw_generation());
}

__attribute__((constructor(101))) static void choose_method(void)
{
    (void)current_method();
}

uint32_t lull_fork_find_generation(void)
{
    uint64_t method = current_method();
    if (method != KERNEL_WIPES)
        return (uint32_t)method;
    uint32_t next = draw_generation();
    uint32_t generation = lull_arch_cas32(lull_impl_fork_page, 0, next, LULL_ORDER_RELAXED);
    return generation != 0 ? generation : next;
}

void lull_fork_wipe_slowly(void *pages, size_t size, uint32_t *state)
{
    if (lull_arch_load32(state, LULL_ORDER_RELAXED) == 0)
        (void)lull_arch_cas32(
            state, 0, lull_memory_wipe_on_fork(pages, size) ? KERNEL_WIPES : lull_fork_generation() * STEP,
            LULL_ORDER_RELAXED);
    if (lull_arch_load32(state, LULL_ORDER_RELAXED) == KERNEL_WIPES)
        return;
    uint32_t own = lull_fork_generation() * STEP;
    /* Acquire: pairs with the release below. */
    for (uint32_t seen;
         (seen = lull_arch_load32(state, LULL_ORDER_ACQUIRE)) != own && seen != KERNEL_WIPES;) {
        if (seen == own + WIPING) {
            (void)lull_futex_wait(state, seen, LULL_NO_DEADLINE, LULL_FUTEX_PRIVATE);
        } else if (lull_arch_cas32(state, seen, own + WIPING, LULL_ORDER_RELAXED) == seen) {
            memset(pages, 0, size);
            lull_arch_store32(state, own, LULL_ORDER_RELEASE);
            lull_futex_wake(state, LULL_FUTEX_ALL, LULL_FUTEX_PRIVATE);
        }
    }
}

bool lull_fork_wipe_is_under_way(const uint32_t *state)
{
    uint32_t seen = lull_arch_load32(state, LULL_ORDER_RELAXED);
    return (seen & WIPING) != 0 && seen == lull_fork_generation() * STEP + WIPING;
}
