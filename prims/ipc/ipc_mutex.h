/** @file
 * A mutex for memory that processes share, at any address in each. It survives its owner's death.
 *
 * If the owner is killed or exits, the next lock call returns EOWNERDEAD and **holds the mutex**. That caller
 * repairs what the mutex guards, and unlocks as usual. Like lull_pi_mutex it inherits priority, and its lock
 * calls do not take lull_until. But a waiter lends its priority only once it sleeps, and may yield first.
 *
 * The mutex knows its owner by thread id. So all its users must be in the same PID and time namespaces, and
 * no process may call exec while one of its threads holds it. docs/processes.md has the details. */
#ifndef LULL_IPC_IPC_MUTEX_H
#define LULL_IPC_IPC_MUTEX_H

#include "../base/deadline.h"

/** It needs no destroy. */
typedef struct lull_ipc_mutex {
    uint32_t impl_label;
    uint32_t impl_unused;
    uint64_t impl_state;
    uint64_t impl_view;
} lull_ipc_mutex;

/** Makes a free mutex, which nobody may be using. Returns 0, or EINVAL for a null or misaligned address.
 * Never blocks. Releases to lull_ipc_mutex_attach. */
LULL_API int lull_ipc_mutex_init(lull_ipc_mutex *mutex);

/** lull_ipc_flag_attach for a mutex. It also returns EXDEV if /proc shows that the mutex was made in another
 * PID or time namespace. */
LULL_API int lull_ipc_mutex_attach(const lull_ipc_mutex *mutex, size_t size);

/** Blocks until it has the mutex, or until `deadline`. Returns 0 or EOWNERDEAD with the mutex. Otherwise
 * returns ETIMEDOUT; EDEADLK if the owner is the caller, or waits for it through such mutexes; EINVAL if
 * `deadline` came from lull_until; or the kernel's error if that refuses. Acquires from the last unlock. */
LULL_API int lull_ipc_mutex_lock_timed(lull_ipc_mutex *mutex, lull_time deadline);

/** lull_ipc_mutex_lock_timed with no deadline. */
LULL_INLINE int lull_ipc_mutex_lock(lull_ipc_mutex *mutex)
{
    return lull_ipc_mutex_lock_timed(mutex, LULL_FOREVER);
}

/** lull_ipc_mutex_lock that returns EBUSY instead of waiting, once the kernel has said that the owner lives.
 */
LULL_API int lull_ipc_mutex_lock_try(lull_ipc_mutex *mutex);

/** Gives up the mutex. Returns 0, or EPERM unless the calling thread holds it. Never blocks. Releases to the
 * next thread that takes it. */
LULL_API int lull_ipc_mutex_unlock(lull_ipc_mutex *mutex);

#endif
