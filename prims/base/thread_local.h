/* Thread-local storage that never allocates.
 *
 * glibc allocates a loaded library's dynamic TLS on first use, so lull takes its few bytes from the static
 * reserve. musl has no such reserve and allocates at load time, so there the default model is right. */
#ifndef LULL_BASE_THREAD_LOCAL_H
#define LULL_BASE_THREAD_LOCAL_H

#include <stdint.h> /* defines __GLIBC__ */

#if defined(LULL_IMPL_THREAD_LOCAL) /* by a port that runs its own threads */
#elif defined(__GLIBC__)
#define LULL_IMPL_THREAD_LOCAL __thread __attribute__((tls_model("initial-exec")))
#else
#define LULL_IMPL_THREAD_LOCAL __thread
#endif

#endif
