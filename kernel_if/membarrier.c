#include "membarrier.h"

#include "../arch/cpu.h"

#include <errno.h>
#include <sys/syscall.h>

enum { PRIVATE_EXPEDITED = 8, REGISTER_PRIVATE_EXPEDITED = 16, ENOMEM_TRIES = 1000 };

bool lull_membarrier_register(void)
{
    return lull_arch_syscall(SYS_membarrier, REGISTER_PRIVATE_EXPEDITED, 0, 0, 0, 0, 0) == 0;
}

static long fence_every_thread(void)
{
    long result = -ENOMEM; /* the kernel allocates a CPU mask, and reclaims memory as it tries */
    for (int tries = 0; result == -ENOMEM && tries < ENOMEM_TRIES; tries++)
        result = lull_arch_syscall(SYS_membarrier, PRIVATE_EXPEDITED, 0, 0, 0, 0, 0);
    return result;
}

/* Linux passes the registration on to a fork child, but not every sandbox does. */
bool lull_membarrier(void)
{
    long result = fence_every_thread();
    return result == 0 || (result == -EPERM && lull_membarrier_register() && fence_every_thread() == 0);
}
