/* The futex operations in which the kernel writes the word.  */
#include "futex_ops.h"
#include "report.h"

void lull_futex_change_and_wake(uint32_t *word, lull_futex_change change, uint32_t operand, int32_t count,
                                lull_futex_scope scope)
{
    /* The kernel wakes one more if the old value equals the lowest field. That is -1 here. */
    enum { CHANGE_SHIFT = 28, OPERAND_SHIFT = 12, NO_SECOND_WAKE = 0xfff };
    long encoded = (long)change << CHANGE_SHIFT | operand << OPERAND_SHIFT | NO_SECOND_WAKE;
    /* For ThreadSanitizer, which does not see the kernel's release. */
    (void)lull_arch_add32(word, 0, LULL_ORDER_RELEASE);
    if (lull_arch_syscall(SYS_futex, (long)word, lull_futex_op(LULL_OP_WAKE_OP, scope), count, 0, (long)word,
                          encoded) < 0)
        lull_report_fatal("futex wake",
                          "refused: the object is misaligned or read-only, or the call is filtered");
}

static int call_pi(uint32_t *word, long op, lull_deadline deadline, lull_futex_scope scope)
{
    struct timespec at = lull_kernel_time_of(deadline);
    long timeout = deadline.at != INT64_MAX ? (long)&at : 0;
    return (int)-lull_arch_syscall(SYS_futex, (long)word, lull_futex_op(op, scope), 0, timeout, 0, 0);
}

/* Before Linux 5.14 the only clock is the wall clock. Setting that back lengthens such a wait. */
static int lock_by_wall_clock(uint32_t *word, lull_deadline deadline, lull_futex_scope scope)
{
    for (int64_t left = lull_deadline_remaining(deadline);;) {
        lull_deadline until = {0, LULL_CLOCK_REALTIME};
        if (__builtin_add_overflow(lull_clock_read(LULL_CLOCK_REALTIME), left, &until.at))
            until.at = INT64_MAX;
        int result = call_pi(word, LULL_OP_LOCK_PI, until, scope);
        if (result != ETIMEDOUT || (left = lull_deadline_remaining(deadline)) == 0 || lull_clock_is_faked())
            return result;
    }
}

int lull_futex_lock_pi(uint32_t *word, lull_deadline deadline, lull_futex_scope scope)
{
    if (deadline.at == INT64_MAX)
        return call_pi(word, LULL_OP_LOCK_PI, deadline, scope);
    int result = call_pi(word, LULL_OP_LOCK_PI2, deadline, scope);
    return result == ENOSYS ? lock_by_wall_clock(word, deadline, scope) : result;
}

int lull_futex_lock_pi_try(uint32_t *word, lull_futex_scope scope)
{
    return call_pi(word, LULL_OP_TRYLOCK_PI, LULL_NO_DEADLINE, scope);
}

int lull_futex_unlock_pi(uint32_t *word, lull_futex_scope scope)
{
    return call_pi(word, LULL_OP_UNLOCK_PI, LULL_NO_DEADLINE, scope);
}
