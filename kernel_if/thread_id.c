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

void lull_thread_yield(void)
{
    (void)lull_arch_syscall(SYS_sched_yield, 0, 0, 0, 0, 0, 0);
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
