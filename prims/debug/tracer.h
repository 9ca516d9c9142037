/* What the checks and the profile borrow from the program: its compiler's unwinder, to walk a stack, and in
 * C++ the demangler. They are passed in from inline code, so the library itself depends on neither. Not API.
 */
#ifndef LULL_DEBUG_TRACER_H
#define LULL_DEBUG_TRACER_H

#include "../base/api.h"

/* Any may be null. */
typedef struct lull_impl_tracer {
    int (*walk)(int (*visit)(void *frame, void *arg), void *arg);
    uintptr_t (*return_address_of)(void *frame);
    char *(*demangle)(const char *name, char *buffer, size_t *size, int *status);
} lull_impl_tracer;

#if defined(LULL_BUILDING_LIBRARY) && !defined(LULL_WITH_OWN_UNWINDER)
#define LULL_IMPL_TRACER \
    {                    \
        NULL, NULL, NULL \
    }
#else
#ifdef __GLIBC__
#define LULL_IMPL_UNWINDER_API LULL_API
#else /* musl-gcc's unwinder may be one that links only with glibc */
#define LULL_IMPL_UNWINDER_API LULL_API __attribute__((weak))
#endif
/* Under names of our own, so that they clash with no header. */
LULL_IMPL_UNWINDER_API int lull_impl_walk(int (*visit)(void *frame, void *arg),
                                          void *arg) __asm__("_Unwind_Backtrace");
LULL_IMPL_UNWINDER_API uintptr_t lull_impl_return_address_of(void *frame) __asm__("_Unwind_GetIP");
#ifdef __cplusplus
LULL_API __attribute__((weak)) char *lull_impl_demangle(const char *name, char *buffer, size_t *size,
                                                        int *status) __asm__("__cxa_demangle");
#define LULL_IMPL_TRACER                                                \
    {                                                                   \
        lull_impl_walk, lull_impl_return_address_of, lull_impl_demangle \
    }
#else
#define LULL_IMPL_TRACER                                  \
    {                                                     \
        lull_impl_walk, lull_impl_return_address_of, NULL \
    }
#endif
#endif

#endif
