/** @file
 * Where the containers get their memory. */
#ifndef LULL_BASE_ALLOCATOR_H
#define LULL_BASE_ALLOCATOR_H

#include "api.h"

#include <stdlib.h>

/** A container copies this at init. It may call both functions from any thread, at the same time, and under
 * its own lock, so they must not use that container. If one throws, lull aborts. */
typedef struct lull_allocator {
    void *(*allocate)(size_t size, void *context); /**< Returns memory aligned as malloc's is, or null. */
    void (*free)(void *memory, size_t size, void *context); /**< Gets the size that was allocated. */
    void *context;                                          /**< For both. */
} lull_allocator;

/* Internal. lull.hpp passes one of these for an item that cannot be copied as bytes. One side is the
 * container's storage. */
typedef void lull_impl_mover(void *to, void *from);

/* Internal. These are inline because malloc may set errno, which the library itself cannot reach to restore.
 * Clang believes that it never does, hence the volatile.
 */
#ifdef LULL_BUILDING_LIBRARY
#define LULL_IMPL_KEEPING_ERRNO(statement) statement
#else
#define LULL_IMPL_KEEPING_ERRNO(statement) \
    const int saved_errno = errno;         \
    statement;                             \
    *(volatile int *)&errno = saved_errno
#endif

static inline __attribute__((unused)) void *lull_impl_malloc(size_t size, void *context)
{
    void *memory;
    (void)context;
    LULL_IMPL_KEEPING_ERRNO(memory = malloc(size));
    return memory;
}

static inline __attribute__((unused)) void lull_impl_free(void *memory, size_t size, void *context)
{
    (void)size;
    (void)context;
    LULL_IMPL_KEEPING_ERRNO(free(memory));
}

/** Returns the allocator that uses malloc and free. Its code is in the calling module, which must stay loaded
 * while a container uses it. Never blocks or fails, and orders no memory. */
LULL_INLINE const lull_allocator *lull_allocator_default(void)
{
    static const lull_allocator allocator = {lull_impl_malloc, lull_impl_free, NULL};
    return &allocator;
}

#endif
