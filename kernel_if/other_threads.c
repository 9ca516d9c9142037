/* What the kernel says about a thread that is named by its id. */
#include "thread_id.h"

#include "../arch/cpu.h"

#include <errno.h>
#include <stddef.h>
#include <sys/syscall.h>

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
