/* Makes the atomics visible to ThreadSanitizer.
 *
 * Instrumented code uses the builtin port. The ordinary library is not instrumented, so it announces each
 * acquire and release through weak references, which are null unless the program has the sanitizer's
 * runtime. Inline code in an ordinary program announces nothing and pays nothing. */
#ifndef LULL_ARCH_SANITIZER_H
#define LULL_ARCH_SANITIZER_H

#include "order.h"

#if defined(__SANITIZE_THREAD__)
#define LULL_ARCH_TSAN 1
#elif defined(__has_feature)
#if __has_feature(thread_sanitizer)
#define LULL_ARCH_TSAN 1
#endif
#endif

#if defined(LULL_BUILDING_LIBRARY) && !defined(LULL_ARCH_TSAN)

extern void __tsan_acquire(const void *address) __attribute__((weak, cold, visibility("default")));
extern void __tsan_release(const void *address) __attribute__((weak, cold, visibility("default")));

#define LULL_ARCH_IS_BESIDE_TSAN (__tsan_acquire != 0)

/* Call after the access. */
LULL_ARCH_INLINE void lull_arch_announce_acquire(const void *word, lull_order order)
{
    if (lull_order_acquires(order) && __builtin_expect(__tsan_acquire != 0, 0))
        __tsan_acquire(word);
}

/* Call before the access. */
LULL_ARCH_INLINE void lull_arch_announce_release(const void *word, lull_order order)
{
    if (lull_order_releases(order) && __builtin_expect(__tsan_release != 0, 0))
        __tsan_release(word);
}

#else

#define LULL_ARCH_IS_BESIDE_TSAN 0
#define lull_arch_announce_acquire(word, order) ((void)0)
#define lull_arch_announce_release(word, order) ((void)0)

#endif
#endif
