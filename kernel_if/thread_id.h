/* The kernel's view of this process's threads. */
#ifndef LULL_KERNEL_IF_THREAD_ID_H
#define LULL_KERNEL_IF_THREAD_ID_H

#include <stdbool.h>
#include <stdint.h>

uint32_t lull_thread_id(void);

/* The id of the first thread. In a fork child that is the thread that forked. */
uint32_t lull_first_thread_id(void);

/* The CPU that the calling thread was on a moment ago, or 0 if the kernel does not say. */
uint32_t lull_thread_cpu(void);

/* The same with no system call, or a negative number if libc does not keep it. */
int32_t lull_thread_cpu_if_cheap(void);

/* Whether libc says that this process has, or has had, a second thread. */
bool lull_thread_is_known_to_have_company(void);

/* Lets another thread that is waiting for this CPU run. Does nothing if the kernel refuses. */
void lull_thread_yield(void);

/* True only if it surely has. An id that a later thread has reused counts as alive. */
bool lull_thread_has_exited(uint32_t process, uint32_t thread);

/* A number that tells live threads apart and that a thread keeps across fork, or 0 if there is none. It is
 * the address of the thread's robust futex list, which glibc gives to every thread and musl does not. */
uintptr_t lull_thread_mark(uint32_t thread);

#endif
