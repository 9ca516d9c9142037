#include "thread_id.h"

#include "../arch/cpu.h"

#include <errno.h>
#include <stddef.h>
#include <sys/syscall.h>

uint32_t lull_thread_id(void)
{
    return (uint32_t)lull_arch_syscall(SYS_gettid, 0, 0, 0, 0, 0, 0);
}

uint32_t lull_first_thread_id(void)
{
    return (uint32_t)lull_arch_syscall(SYS_getpid, 0, 0, 0, 0, 0, 0);
}

uint32_t lull_thread_cpu(void)
{
    uint32_t cpu = 0;
    (void)lull_arch_syscall(SYS_getcpu, (long)&cpu, 0, 0, 0, 0, 0);
    return cpu;
}

bool lull_thread_is_pinned(void)
{
    enum { MASK_WORDS = 16 };
    uint64_t mask[MASK_WORDS] = {0};
    long bytes = lull_arch_syscall(SYS_sched_getaffinity, 0, sizeof mask, (long)mask, 0, 0, 0);
    int cpus = 0; /* or any number above 1 */
    for (long i = 0; i < bytes / (long)sizeof *mask; i++)
        cpus += (mask[i] != 0) + ((mask[i] & (mask[i] - 1)) != 0);
    return cpus == 1;
}

bool lull_thread_has_exited(uint32_t process, uint32_t thread)
{
    return lull_arch_syscall(SYS_tgkill, process, thread, 0, 0, 0, 0) == -ESRCH;
}

uintptr_t lull_thread_mark(uint32_t thread)
{
    uintptr_t head = 0;
    size_t size = 0;
    (void)lull_arch_syscall(SYS_get_robust_list, thread, (long)&head, (long)&size, 0, 0, 0);
    return head;
}
