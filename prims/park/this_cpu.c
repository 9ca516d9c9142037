/* Where the CPU cannot tell its number, each thread remembers what the kernel last said, because asking each
 * time would cost a twentieth of a context switch. CPUs beyond the table share notes. */
#include "this_cpu.h"

#include "../../kernel_if/thread_id.h"
#include "../base/thread_local.h"

enum { USES_PER_LOOK = 16, NOTED_CPUS = 256 };

static uint32_t cpu_can_tell;
static lull_cpu_notes notes[NOTED_CPUS];
static LULL_IMPL_THREAD_LOCAL struct {
    uint32_t cpu;
    uint32_t uses;
} recent;

__attribute__((constructor(101))) static void ask_the_cpu(void)
{
    lull_arch_store32(&cpu_can_tell, lull_arch_knows_cpu(), LULL_ORDER_RELAXED);
}

uint32_t lull_this_cpu(void)
{
    if (lull_arch_load32(&cpu_can_tell, LULL_ORDER_RELAXED))
        return lull_arch_cpu_number();
    if (recent.uses++ % USES_PER_LOOK == 0)
        recent.cpu = lull_thread_cpu();
    return recent.cpu;
}

lull_cpu_notes *lull_notes_for_this_cpu(void)
{
    return &notes[lull_this_cpu() % NOTED_CPUS];
}
