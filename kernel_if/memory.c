#include "memory.h"

#include "../arch/cpu.h"
#include "../arch/sanitizer.h"

#include <sys/mman.h>
#include <sys/syscall.h>

enum { ADVICE_WIPE_ON_FORK = 18 };

void *lull_memory_map(size_t size)
{
    long address = lull_arch_syscall(SYS_mmap, 0, (long)size, PROT_READ | PROT_WRITE,
                                     MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
    if (address < 0)
        return NULL;
    lull_arch_announce_unordered((void *)address, size);
    return (void *)address;
}

void lull_memory_unmap(void *pages, size_t size)
{
    (void)lull_arch_syscall(SYS_munmap, (long)pages, (long)size, 0, 0, 0, 0);
}

static long advise_wipe(void *pages, size_t size)
{
    return lull_arch_syscall(SYS_madvise, (long)pages, (long)size, ADVICE_WIPE_ON_FORK, 0, 0, 0);
}

/* An emulator that ignores advice also claims success for page 0, where nothing is mapped. */
bool lull_memory_wipe_on_fork(void *pages, size_t size)
{
    return advise_wipe(NULL, 1) != 0 && advise_wipe(pages, size) == 0;
}
