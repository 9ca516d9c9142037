#include "memory.h"

#include "../arch/cpu.h"

#include <sys/syscall.h>

enum { ADVICE_WIPE_ON_FORK = 18 };

bool lull_memory_wipe_on_fork(void *pages, size_t size)
{
    return lull_arch_syscall(SYS_madvise, (long)pages, (long)size, ADVICE_WIPE_ON_FORK, 0, 0, 0) == 0;
}
