/* Makes the atomics visible to race detectors: ThreadSanitizer, helgrind and drd.
 *
 * Code that ThreadSanitizer instruments uses the builtin port. The ordinary library is not instrumented, so
 * it announces each acquire and release through pointers, which are null unless a detector is running. Inline
 * code announces them under LULL_CHECKED. In an ordinary program it announces nothing and pays nothing. */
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

extern void __tsan_acquire(const void *address) __attribute__((weak, visibility("default")));
extern void __tsan_release(const void *address) __attribute__((weak, visibility("default")));

#define LULL_ARCH_IS_BESIDE_TSAN (__tsan_acquire != 0)

extern struct lull_arch_detector {
    void (*acquire)(const void *word);
    void (*release)(const void *word);
    void (*ignore)(const void *memory, uint64_t size);
    void (*wake)(const void *word, long op, long count, long channels);
} lull_arch_detector __attribute__((visibility("hidden")));

/* Cold, so that the calls stay out of the fast paths' way. */
static inline __attribute__((cold, unused)) void lull_arch_tell_acquire(const void *word)
{
    lull_arch_detector.acquire(word);
}

static inline __attribute__((cold, unused)) void lull_arch_tell_release(const void *word, uint64_t size)
{
    if (lull_arch_detector.ignore != 0)
        lull_arch_detector.ignore(word, size);
    lull_arch_detector.release(word);
}

/* Call after the access. */
LULL_ARCH_INLINE void lull_arch_announce_acquire(const void *word, lull_order order)
{
    if (lull_order_acquires(order) && __builtin_expect(lull_arch_detector.acquire != 0, 0))
        lull_arch_tell_acquire(word);
}

/* Call before the access. */
LULL_ARCH_INLINE void lull_arch_announce_release(const void *word, uint64_t size, lull_order order)
{
    if (lull_order_releases(order) && __builtin_expect(lull_arch_detector.release != 0, 0))
        lull_arch_tell_release(word, size);
}

/* For memory that takes relaxed stores while other threads read it. Valgrind cannot tell those from plain
 * ones. */
LULL_ARCH_INLINE void lull_arch_announce_unordered(const void *memory, uint64_t size)
{
    if (__builtin_expect(lull_arch_detector.ignore != 0, 0))
        lull_arch_detector.ignore(memory, size);
}

/* Returns true if the detector has made this futex wake call itself. */
LULL_ARCH_INLINE bool lull_arch_offer_wake(const void *word, long op, long count, long channels)
{
    if (__builtin_expect(lull_arch_detector.wake == 0, 1))
        return false;
    lull_arch_detector.wake(word, op, count, channels);
    return true;
}

#else

#ifdef LULL_BUILDING_LIBRARY
#define LULL_ARCH_IS_BESIDE_TSAN 1
#else
#define LULL_ARCH_IS_BESIDE_TSAN 0
#endif
#define lull_arch_announce_unordered(memory, size) ((void)0)
#define lull_arch_offer_wake(word, op, count, channels) false

#if defined(LULL_CHECKED) && !defined(LULL_ARCH_TSAN)
#ifdef __cplusplus
extern "C" {
#endif
__attribute__((visibility("default"))) void lull_impl_announce_acquire(const void *word, lull_order order);
__attribute__((visibility("default"))) void lull_impl_announce_release(const void *word, uint64_t size,
                                                                       lull_order order);
#ifdef __cplusplus
}
#endif
#define lull_arch_announce_acquire lull_impl_announce_acquire
#define lull_arch_announce_release lull_impl_announce_release
#else
#define lull_arch_announce_acquire(word, order) ((void)0)
#define lull_arch_announce_release(word, size, order) ((void)0)
#endif

#endif
#endif
