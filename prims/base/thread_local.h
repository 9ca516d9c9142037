/* Thread-local storage, of one of two kinds.
 *
 * Static storage is reached in an instruction or two and never allocates. But it comes from a small reserve,
 * and a module that asks for any gets all of its variables put there, so a plugin may then fail to load. Code
 * that could end up in a plugin therefore uses dynamic storage, which the linker turns into static in an
 * executable. Defining LULL_STATIC_TLS overrides that, as lull's own shared libraries do. musl has no
 * reserve, and allocates at load time. */
#ifndef LULL_BASE_THREAD_LOCAL_H
#define LULL_BASE_THREAD_LOCAL_H

#include "../../arch/thread.h"

#include <stdint.h> /* defines __GLIBC__ */

#if defined(LULL_IMPL_THREAD_LOCAL) /* by a port that runs its own threads */
#elif !defined(__PIC__) || defined(__PIE__) || (defined(LULL_STATIC_TLS) && defined(__GLIBC__))
#define LULL_IMPL_THREAD_LOCAL __thread __attribute__((tls_model("initial-exec")))
#define LULL_IMPL_HAS_STATIC_TLS
#else
#define LULL_IMPL_THREAD_LOCAL __thread
#endif

#endif
