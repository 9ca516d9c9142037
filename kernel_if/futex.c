/* The futex system call. Waits use the bitset form, the only one with an absolute deadline on either clock,
 * so a retry never extends a timeout and a wall-clock deadline follows changes to that clock. */
#include "futex.h"

#include "../arch/atomic.h"
#include "../arch/cpu.h"
#include "report.h"

#include <errno.h>
#include <sys/syscall.h>
#include <time.h>

/* From linux/futex.h, which a musl toolchain may lack. */
enum { OP_WAIT_BITSET = 9, OP_WAKE_BITSET = 10, OP_PRIVATE = 128, OP_REALTIME = 256 };

static long scope_flag(lull_futex_scope scope)
{
    return scope == LULL_FUTEX_PRIVATE ? OP_PRIVATE : 0;
}

int lull_futex_wait_on(const uint32_t *word, uint32_t expected, lull_deadline deadline,
                       lull_futex_scope scope, uint32_t channels)
{
    long op = OP_WAIT_BITSET | scope_flag(scope);
    struct timespec at;
    const struct timespec *timeout = NULL;
    if (deadline.at != INT64_MAX) {
        int64_t ns;
        if (__builtin_add_overflow(deadline.at, lull_clock_skew(deadline.clock), &ns))
            ns = deadline.at;
        ns = ns < 0 ? 0 : ns; /* the kernel rejects negative times */
        at = (struct timespec){.tv_sec = ns / LULL_NS_PER_SECOND, .tv_nsec = ns % LULL_NS_PER_SECOND};
        timeout = &at;
        op |= deadline.clock == LULL_CLOCK_REALTIME ? OP_REALTIME : 0;
    }
    do {
        long result = lull_arch_syscall(SYS_futex, (long)word, op, expected, (long)timeout, 0, channels);
        if (result == -ETIMEDOUT)
            return ETIMEDOUT;
        if (result == -EAGAIN)
            return 0;
        if (result != 0 && result != -EINTR)
            lull_report_fatal("futex wait",
                              "refused: the object is misaligned or unmapped, or the call is filtered");
    } while (lull_arch_load32(word, LULL_ORDER_RELAXED) == expected);
    return 0;
}

void lull_futex_wake_on(const uint32_t *word, int32_t count, lull_futex_scope scope, uint32_t channels)
{
    if (count <= 0) /* the kernel would wake one */
        return;
    /* Errors are ignored: the word may have been unmapped or reused since the store that released it. */
    (void)lull_arch_syscall(SYS_futex, (long)word, OP_WAKE_BITSET | scope_flag(scope), count, 0, 0, channels);
}
