#include "memory.h"

#include "../arch/atomic.h"
#include "../arch/cpu.h"

#include <sys/mman.h>
#include <sys/syscall.h>

enum { ADVICE_WIPE_ON_FORK = 18 };

void *lull_memory_map(size_t size)
{
    long address = lull_arch_syscall(SYS_mmap, 0, (long)size, PROT_READ | PROT_WRITE,
                                     MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
    return address < 0 ? NULL : (void *)address;
}

void lull_memory_unmap(void *pages, size_t size)
{
    (void)lull_arch_syscall(SYS_munmap, (long)pages, (long)size, 0, 0, 0, 0);
}

void lull_memory_wipe_on_fork(void *pages, size_t size, uint32_t *is_done)
{
    (void)lull_arch_syscall(SYS_madvise, (long)pages, (long)size, ADVICE_WIPE_ON_FORK, 0, 0, 0);
    lull_arch_store32(is_done, true, LULL_ORDER_RELAXED);
}
