#include "random.h"

#include "../arch/cpu.h"

#include <sys/syscall.h>

enum { DO_NOT_BLOCK = 1 };

void lull_random_seed(uint64_t seed[2])
{
    seed[0] = lull_arch_ticks();
    seed[1] = (uintptr_t)seed;
    (void)lull_arch_syscall(SYS_getrandom, (long)seed, 2 * sizeof *seed, DO_NOT_BLOCK, 0, 0, 0);
}
