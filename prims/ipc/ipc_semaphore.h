/** @file
 * A counting semaphore for memory that processes share, at any address in each.
 *
 * A process that is killed in a call has either done all of it or nothing; a unit that it had taken is not
 * given back. A release wakes every sleeper, because the one that it chose might be killed. They then
 * compete, so a waiter may be overtaken without limit. */
#ifndef LULL_IPC_IPC_SEMAPHORE_H
#define LULL_IPC_IPC_SEMAPHORE_H

#include "../base/deadline.h"

/** The most units that such a semaphore can hold. */
#define LULL_IPC_SEMAPHORE_MAX UINT32_C(0x3fffffff)

/** It needs no destroy. */
typedef struct lull_ipc_semaphore {
    uint32_t impl_label;
    uint32_t impl_state;
    uint32_t impl_nonces;
} lull_ipc_semaphore;

/** Makes a semaphore with `units`, which nobody may be using. Returns 0, or EINVAL for a null or misaligned
 * address or more than LULL_IPC_SEMAPHORE_MAX. Never blocks. Releases to lull_ipc_semaphore_attach. */
LULL_API int lull_ipc_semaphore_init(lull_ipc_semaphore *semaphore, uint32_t units);

/** lull_ipc_flag_attach for a semaphore. */
LULL_API int lull_ipc_semaphore_attach(const lull_ipc_semaphore *semaphore, size_t size);

/** Returns the number of units just now. Never blocks or fails, and orders no memory. */
LULL_API uint32_t lull_ipc_semaphore_get(const lull_ipc_semaphore *semaphore);

/** Blocks until it has taken a unit, or until `deadline`. Returns 0 or ETIMEDOUT. On success, acquires from
 * every earlier release. */
LULL_API int lull_ipc_semaphore_acquire_timed(lull_ipc_semaphore *semaphore, lull_time deadline);

/** lull_ipc_semaphore_acquire_timed with no deadline. */
LULL_INLINE void lull_ipc_semaphore_acquire(lull_ipc_semaphore *semaphore)
{
    (void)lull_ipc_semaphore_acquire_timed(semaphore, LULL_FOREVER);
}

/** lull_ipc_semaphore_acquire_timed that returns EBUSY instead of waiting. */
LULL_API int lull_ipc_semaphore_acquire_try(lull_ipc_semaphore *semaphore);

/** Adds a unit. Returns 0, or EOVERFLOW if there are LULL_IPC_SEMAPHORE_MAX. Never blocks, and is safe in a
 * signal handler. Releases to the threads that take units later. */
LULL_API int lull_ipc_semaphore_release(lull_ipc_semaphore *semaphore);

#endif
