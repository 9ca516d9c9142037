/* From linux/futex.h, which a musl toolchain may lack. */
#ifndef LULL_KERNEL_IF_FUTEX_OPS_H
#define LULL_KERNEL_IF_FUTEX_OPS_H

#include "../arch/atomic.h"
#include "../arch/cpu.h"
#include "futex.h"

#include <errno.h>
#include <sys/syscall.h>

enum {
    LULL_OP_WAKE_OP = 5,
    LULL_OP_LOCK_PI = 6,
    LULL_OP_UNLOCK_PI = 7,
    LULL_OP_TRYLOCK_PI = 8,
    LULL_OP_WAIT_BITSET = 9,
    LULL_OP_WAKE_BITSET = 10,
    LULL_OP_LOCK_PI2 = 13,
    LULL_OP_PRIVATE = 128,
    LULL_OP_REALTIME = 256
};

static inline long lull_futex_op(long op, lull_futex_scope scope)
{
    return scope == LULL_FUTEX_PRIVATE ? op | LULL_OP_PRIVATE : op;
}

/* Errors are ignored: the word may have been unmapped or reused since the store that released it. */
static inline void lull_futex_call_wake(const uint32_t *word, int32_t count, lull_futex_scope scope,
                                        uint32_t channels)
{
    (void)lull_arch_syscall(SYS_futex, (long)word, lull_futex_op(LULL_OP_WAKE_BITSET, scope), count, 0, 0,
                            channels);
}

/* Null, or what makes that call under valgrind. It is set in a constructor. */
extern void (*lull_futex_wake_detour)(const uint32_t *word, int32_t count, lull_futex_scope scope,
                                      uint32_t channels) __attribute__((visibility("hidden")));

#endif
