/* Reaching the libc functions that a preloaded library hides, and answering to their symbol versions. */
#ifndef LULL_POSIX_LIBC_H
#define LULL_POSIX_LIBC_H

#include "../base/api.h"

/* The version of glibc's oldest symbols on this CPU, and of its current pthread_cond functions. */
#if defined(__x86_64__)
#define LULL_GLIBC_FIRST "GLIBC_2.2.5"
#define LULL_GLIBC_COND "GLIBC_2.3.2"
#else
#define LULL_GLIBC_FIRST "GLIBC_2.17"
#define LULL_GLIBC_COND "GLIBC_2.17"
#endif

typedef void lull_any_function(void);

/* They stand in one section, as an array, so that a constructor can look them all up. */
typedef struct lull_libc_function {
    _Alignas(32) lull_any_function *address; /* null until it is found */
    const char *name;
    const char *version; /* null for the default one */
} lull_libc_function;

#define LULL_LIBC_SECTION __attribute__((section("lull_libc_functions"), used))

__attribute__((cold)) lull_any_function *lull_libc_find(lull_libc_function *function);

static inline lull_any_function *lull_libc_address(lull_libc_function *function)
{
    lull_any_function *address = __atomic_load_n(&function->address, __ATOMIC_RELAXED);
    return LULL_IMPL_LIKELY(address != NULL) ? address : lull_libc_find(function);
}

/* The next definition of the function `name` after lull's, which is libc's unless another preload follows. */
#define IN_LIBC_AT(name, version)                                                      \
    __extension__({                                                                    \
        static lull_libc_function function LULL_LIBC_SECTION = {NULL, #name, version}; \
        (__typeof__(name) *)lull_libc_address(&function);                              \
    })
#define IN_LIBC(name) IN_LIBC_AT(name, NULL)

/* For a function of this file that glibc moved from libpthread to libc in 2.34: exports it under that version,
 * and also under the one that it had before. */
#ifdef __GLIBC__
#define ALSO_AT(name, version) \
    __asm__(".globl lull_old_" #name "\n.set lull_old_" #name ", " #name "\n" \
            ".symver lull_old_" #name ", " #name "@" version "\n" \
            ".symver " #name ", " #name "@@@GLIBC_2.34")
#else
#define ALSO_AT(name, version) _Static_assert(true, "musl has no versions")
#endif

#endif
