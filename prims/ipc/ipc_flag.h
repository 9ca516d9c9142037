/** @file
 * A flag for memory that processes share, at any address in each: flag2's boolean, with its rules.
 *
 * One process calls lull_ipc_flag_init, and each of the others lull_ipc_flag_attach. A process that is killed
 * in a set has either done all of it or nothing. */
#ifndef LULL_IPC_IPC_FLAG_H
#define LULL_IPC_IPC_FLAG_H

#include "../values/flag2.h"

/** It needs no destroy. */
typedef struct lull_ipc_flag {
    uint32_t impl_label;
    lull_flag2 impl_flag;
    uint32_t impl_nonces;
} lull_ipc_flag;

/** Makes a false flag, which nobody may be using. Returns 0, or EINVAL for a null or misaligned address.
 * Never blocks. Releases to lull_ipc_flag_attach. */
LULL_API int lull_ipc_flag_init(lull_ipc_flag *flag);

/** Checks that the `size` bytes from `flag` on hold a flag. Returns 0; EINVAL for a null or misaligned
 * address; EMSGSIZE if they are too few; EAGAIN if its init has not finished; EPROTO if they hold something
 * else; or EPROTONOSUPPORT if a later release has made it in a newer layout. Never blocks. Acquires from the
 * init. */
LULL_API int lull_ipc_flag_attach(const lull_ipc_flag *flag, size_t size);

/** Returns the value. Never blocks or fails. Acquires from the set that wrote it. */
LULL_INLINE bool lull_ipc_flag_get(const lull_ipc_flag *flag)
{
    return lull_flag2_get(&flag->impl_flag);
}

/** Sets the value and wakes the waiters. Never blocks or fails, and is safe in a signal handler. Releases to
 * the get or wait that sees the value. */
LULL_API void lull_ipc_flag_set(lull_ipc_flag *flag, bool value);

/** Blocks until the flag has `value`, or until `deadline`. Returns 0 or ETIMEDOUT. On success, acquires from
 * the set that wrote the value. */
LULL_API int lull_ipc_flag_wait_until_timed(lull_ipc_flag *flag, bool value, lull_time deadline);

/** lull_ipc_flag_wait_until_timed with no deadline. */
LULL_INLINE void lull_ipc_flag_wait_until(lull_ipc_flag *flag, bool value)
{
    (void)lull_ipc_flag_wait_until_timed(flag, value, LULL_FOREVER);
}

/** lull_ipc_flag_wait_until_timed that returns EBUSY instead of waiting. */
LULL_INLINE int lull_ipc_flag_wait_until_try(lull_ipc_flag *flag, bool value)
{
    return lull_flag2_wait_until_try(&flag->impl_flag, value);
}

#endif
