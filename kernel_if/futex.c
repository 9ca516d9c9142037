/* The futex system call. Waits use the bitset form, the only one with an absolute deadline on either clock,
 * so a retry never extends a timeout and a wall-clock deadline follows changes to that clock. */
#include "futex_ops.h"
#include "report.h"

enum { TSAN_SLICE_NS = 100000000 };

/* ThreadSanitizer puts off a signal's handler until the thread next calls libc. So beside it a sleep is cut
 * into slices, and the thread reads the clock before each. */
int lull_futex_wait_on(const uint32_t *word, uint32_t expected, lull_deadline deadline,
                       lull_futex_scope scope, uint32_t channels)
{
    long op = lull_futex_op(LULL_OP_WAIT_BITSET, scope) |
              (deadline.clock == LULL_CLOCK_REALTIME ? LULL_OP_REALTIME : 0);
    do {
        lull_deadline end = deadline;
        int64_t slice_end = LULL_ARCH_IS_BESIDE_TSAN ? lull_clock_read(end.clock) + TSAN_SLICE_NS : INT64_MAX;
        end.at = slice_end < end.at ? slice_end : end.at;
        struct timespec at;
        const struct timespec *timeout = NULL;
        if (end.at != INT64_MAX) {
            at = lull_kernel_time_of(end);
            timeout = &at;
        }
        long result = lull_arch_syscall(SYS_futex, (long)word, op, expected, (long)timeout, 0, channels);
        if (result == -ETIMEDOUT && end.at == deadline.at)
            return ETIMEDOUT;
        if (result == -EAGAIN)
            return 0;
        if (result != 0 && result != -EINTR && result != -ETIMEDOUT)
            lull_report_fatal("futex wait",
                              "refused: the object is misaligned or unmapped, or the call is filtered");
    } while (lull_arch_load32(word, LULL_ORDER_RELAXED) == expected);
    return 0;
}

void lull_futex_wake_on(const uint32_t *word, int32_t count, lull_futex_scope scope, uint32_t channels)
{
    if (count <= 0) /* the kernel would wake one */
        return;
    long op = lull_futex_op(LULL_OP_WAKE_BITSET, scope);
    /* Errors are ignored: the word may have been unmapped or reused since the store that released it. */
    if (!lull_arch_offer_wake(word, op, count, channels))
        (void)lull_arch_syscall(SYS_futex, (long)word, op, count, 0, 0, channels);
}
