/* The lock under lull_pi_mutex and lull_ipc_mutex: one 64-bit word that names its owner, and that the kernel
 * hands over. owned_lock.c explains it. Zero is free. */
#ifndef LULL_LOCKS_OWNED_LOCK_H
#define LULL_LOCKS_OWNED_LOCK_H

#include "../../kernel_if/futex.h"
#include "../base/deadline.h"

/* Returns 0 or EOWNERDEAD with the lock. Otherwise it returns ETIMEDOUT; EBUSY if `deadline` is null and it
 * would wait; EDEADLK; EINVAL for a cancellation token; or the kernel's error. */
int lull_owned_lock(uint64_t *word, const lull_time *deadline, lull_futex_scope scope);

/* As free as zero. A checked program's unlock leaves it, for the reason in debug/marks.h. */
#define LULL_OWNED_MARKED (UINT64_C(2) << 32)

/* `left` is 0 or LULL_OWNED_MARKED. Returns 0, or EPERM if the caller is not the owner. */
int lull_owned_unlock(uint64_t *word, uint64_t left, lull_futex_scope scope);

#endif
