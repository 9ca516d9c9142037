/* Each thread remembers what the kernel last said, of its pinning and, where the CPU cannot tell, of its
 * place, because asking each time would cost a twentieth of a context switch. */
#include "whereabouts.h"

#include "../../arch/atomic.h"
#include "../../arch/cpu.h"
#include "../../kernel_if/thread_id.h"
#include "../base/thread_local.h"

enum { USES_PER_LOOK = 16 };

static uint32_t cpu_can_tell;
static LULL_IMPL_THREAD_LOCAL struct {
    uint32_t cpu;
    uint8_t cpu_uses;
    uint8_t pinning_uses;
    bool is_pinned;
} recent;

__attribute__((constructor(101))) static void ask_the_cpu(void)
{
    lull_arch_store32(&cpu_can_tell, lull_arch_knows_cpu(), LULL_ORDER_RELAXED);
}

uint32_t lull_recent_cpu(void)
{
    if (lull_arch_load32(&cpu_can_tell, LULL_ORDER_RELAXED))
        return lull_arch_cpu_number();
    if (recent.cpu_uses++ % USES_PER_LOOK == 0)
        recent.cpu = lull_thread_cpu();
    return recent.cpu;
}

bool lull_was_recently_pinned(void)
{
    if (recent.pinning_uses++ == 0)
        recent.is_pinned = lull_thread_is_pinned();
    return recent.is_pinned;
}
