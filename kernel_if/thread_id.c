#include "thread_id.h"

#include "../arch/cpu.h"
#include "../arch/thread.h"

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

/* glibc has had these since 2.35 and 2.32. */
extern const ptrdiff_t rseq_offset __asm__("__rseq_offset") __attribute__((weak, visibility("default")));
extern const char is_single_threaded __asm__("__libc_single_threaded")
    __attribute__((weak, visibility("default")));

bool lull_thread_is_known_to_have_company(void)
{
    return &is_single_threaded != NULL && !is_single_threaded;
}

/* The second word of the thread's restartable-sequences area, which is negative unless the kernel keeps it
 * up. */
int32_t lull_thread_cpu_if_cheap(void)
{
#ifdef LULL_ARCH_PORT
    return (int32_t)lull_port_cpu_number();
#else
    if (&rseq_offset == NULL)
        return -1;
    return (int32_t)(uint32_t)((uintptr_t)lull_arch_tls_load((uintptr_t)rseq_offset) >> 32);
#endif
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
