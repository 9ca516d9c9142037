/* Where libc does not know the CPU's number, each thread remembers what the kernel last said, because asking
 * each time would cost a twentieth of a context switch. CPUs beyond the table share notes. */
#include "this_cpu.h"

#include "../../kernel_if/thread_id.h"
#include "../base/thread_local.h"

enum { USES_PER_LOOK = 16 };

lull_cpu_notes lull_all_cpu_notes[LULL_NOTED_CPUS];
static LULL_IMPL_THREAD_LOCAL struct {
    uint32_t cpu;
    uint32_t uses;
} recent;

uint32_t lull_this_cpu(void)
{
    int32_t cpu = lull_thread_cpu_if_cheap();
    if (cpu >= 0)
        return (uint32_t)cpu;
    if (recent.uses++ % USES_PER_LOOK == 0)
        recent.cpu = lull_thread_cpu();
    return recent.cpu;
}

lull_cpu_notes *lull_notes_for_this_cpu(void)
{
    return &lull_all_cpu_notes[lull_this_cpu() % LULL_NOTED_CPUS];
}
