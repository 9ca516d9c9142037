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

#endif
