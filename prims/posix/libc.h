/* Reaching the libc functions that a preloaded library hides, and answering to their symbol versions. */
#ifndef LULL_POSIX_LIBC_H
#define LULL_POSIX_LIBC_H

#include "../base/api.h"

/* The version of glibc's oldest symbols on this CPU. */
#if defined(__x86_64__)
#define LULL_GLIBC_FIRST "GLIBC_2.2.5"
#else
#define LULL_GLIBC_FIRST "GLIBC_2.17"
#endif

typedef void lull_any_function(void);

/* The next definition of `name` after lull's, in its current version, or null. It is libc's unless another
 * preload follows. */
lull_any_function *lull_libc_look_up(const char *name);

/* Looks it up and keeps it in `*cache`. Aborts if there is none. */
__attribute__((cold)) lull_any_function *lull_libc_find(uint64_t *cache, const char *name);

static inline lull_any_function *lull_libc_address(uint64_t *cache, const char *name)
{
    uint64_t address = lull_arch_load64(cache, LULL_ORDER_RELAXED);
    return LULL_IMPL_LIKELY(address != 0) ? (lull_any_function *)address : lull_libc_find(cache, name);
}

#define IN_LIBC(name)                                         \
    __extension__({                                           \
        static uint64_t cache;                                \
        (__typeof__(name) *)lull_libc_address(&cache, #name); \
    })

/* For a function of this file that glibc moved from libpthread to libc in 2.34: exports it under that
 * version, and also under the one that it had before. */
#ifdef __GLIBC__
#define ALSO_AT(name, version)                                                \
    __asm__(".globl lull_old_" #name "\n.set lull_old_" #name ", " #name "\n" \
            ".symver lull_old_" #name ", " #name "@" version "\n"             \
            ".symver " #name ", " #name "@@@GLIBC_2.34")
#else
#define ALSO_AT(name, version) _Static_assert(true, "musl has no versions")
#endif

#endif
