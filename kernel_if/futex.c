/* The futex system call. Waits use the bitset form, the only one with an absolute deadline on either clock,
 * so a retry never extends a timeout and a wall-clock deadline follows changes to that clock. */
#include "futex_ops.h"
#include "report.h"

/* ThreadSanitizer puts off a signal's handler until the thread next calls libc. So beside it a sleep always
 * has a timeout, which makes a signal end the system call, and the thread then reads the clock. */
int lull_futex_wait_on(const uint32_t *word, uint32_t expected, lull_deadline deadline,
                       lull_futex_scope scope, uint32_t channels)
{
    long op = lull_futex_op(LULL_OP_WAIT_BITSET, scope);
    struct timespec at;
    const struct timespec *timeout = NULL;
    if (deadline.at != INT64_MAX || LULL_ARCH_IS_BESIDE_TSAN) {
        at = lull_kernel_time_of(deadline);
        timeout = &at;
        op |= deadline.clock == LULL_CLOCK_REALTIME ? LULL_OP_REALTIME : 0;
    }
    do {
        long result = lull_arch_syscall(SYS_futex, (long)word, op, expected, (long)timeout, 0, channels);
        if (result == -ETIMEDOUT)
            return ETIMEDOUT;
        if (result == -EAGAIN)
            return 0;
        if (result == -EINTR && LULL_ARCH_IS_BESIDE_TSAN)
            (void)lull_clock_read(LULL_CLOCK_MONOTONIC);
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
    (void)lull_arch_syscall(SYS_futex, (long)word, lull_futex_op(LULL_OP_WAKE_BITSET, scope), count, 0, 0,
                            channels);
}
