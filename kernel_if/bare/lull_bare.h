/** @file
 * A runtime for `-nostdlib -static` programs. It calls `main(argc, argv, envp)`, runs constructors and
 * destructors, and supplies thread-local storage, errno, clock_gettime, malloc, free, memcpy, memmove, memset
 * and memcmp.
 *
 * A libc does not know of these threads, so the two cannot be mixed: the link fails on a second `_start`, or
 * else the program aborts. */
#ifndef LULL_BARE_H
#define LULL_BARE_H

#include <stddef.h>
#include <stdint.h>

#ifdef __cplusplus
extern "C" {
#endif

/** Filled in by lull_bare_thread_start, and emptied by the join. */
typedef struct lull_bare_thread {
    struct lull_impl_bare_thread *impl_thread;
} lull_bare_thread;

/** Starts a thread that calls run(arg), on a stack of at least `stack_size` bytes above a guard; 0 means 1
 * MiB. Returns 0, EINVAL for a null function or an overflowing size, ENOMEM, or the kernel's error, such as
 * EAGAIN. Never blocks. Releases to the new thread. */
int lull_bare_thread_start(lull_bare_thread *thread, void (*run)(void *arg), void *arg, size_t stack_size);

/** Blocks until the thread has ended, and frees its stack. Returns 0, or EINVAL if it was never started or is
 * already joined. Acquires from the thread. */
int lull_bare_thread_join(lull_bare_thread *thread);

/** lull_bare_thread_join that returns ETIMEDOUT at `deadline`, a lull_time. */
int lull_bare_thread_join_timed(lull_bare_thread *thread, int64_t deadline);

/** lull_bare_thread_join that returns EBUSY instead of waiting. */
int lull_bare_thread_join_try(lull_bare_thread *thread);

/** Writes all of `size` bytes, blocking as the file does. Returns 0, or the kernel's error with perhaps a
 * part written. Orders no memory. */
int lull_bare_write(int descriptor, const void *bytes, size_t size);

/** Runs the destructors and ends the process, with all its threads, as a return from main does. */
__attribute__((noreturn)) void lull_bare_exit(int status);

#ifdef __cplusplus
}
#endif
#endif
