/* Declaration macros for the public headers.
 *
 * LULL_API, LULL_INLINE, names that begin with lull_impl, lull_arch, lull_port or lull_order in either case,
 * and members that begin with impl_ serve the inline functions and are not API. */
#ifndef LULL_BASE_API_H
#define LULL_BASE_API_H

#include "../../arch/atomic.h"

#include <errno.h>
#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#ifdef __cplusplus
#define LULL_API extern "C" __attribute__((visibility("default")))
#else
#define LULL_API extern __attribute__((visibility("default")))
#endif

#ifndef LULL_INLINE /* callable.c makes exported copies */
#define LULL_INLINE static inline __attribute__((unused))
#endif

#ifdef LULL_BUILDING_LIBRARY /* a local symbol, by which a report tells lull's frames from the program's */
__asm__(".set lull_impl_own_source, 0");
#endif

#define LULL_IMPL_LIKELY(condition) __builtin_expect(!!(condition), 1)
#define LULL_IMPL_UNLIKELY(condition) __builtin_expect(!!(condition), 0)

/* Clang's -Wthread-safety. */
#ifdef __clang__
#define LULL_IMPL_ANALYSIS(...) __attribute__((__VA_ARGS__))
#else
#define LULL_IMPL_ANALYSIS(...)
#endif

/** Marks a variable that may be used only while `lock` is held, for Clang's -Wthread-safety. */
#define LULL_GUARDED_BY(lock) LULL_IMPL_ANALYSIS(guarded_by(lock))

/** Marks a function whose caller must hold `lock`, for Clang's -Wthread-safety. */
#define LULL_REQUIRES(lock) LULL_IMPL_ANALYSIS(requires_capability(lock))

/** Marks a function whose caller must hold `lock` at least for reading, for Clang's -Wthread-safety. */
#define LULL_REQUIRES_SHARED(lock) LULL_IMPL_ANALYSIS(requires_shared_capability(lock))

#define LULL_IMPL_SHARES(lock) LULL_IMPL_ANALYSIS(acquire_shared_capability(lock), no_thread_safety_analysis)
#define LULL_IMPL_UNSHARES(lock) \
    LULL_IMPL_ANALYSIS(release_shared_capability(lock), no_thread_safety_analysis)
#define LULL_IMPL_SHARES_ON_0(lock) \
    LULL_IMPL_ANALYSIS(try_acquire_shared_capability(0, lock), no_thread_safety_analysis)
#define LULL_IMPL_ASSERTS(lock) LULL_IMPL_ANALYSIS(assert_capability(lock))
#define LULL_IMPL_ASSERTS_SHARED(lock) LULL_IMPL_ANALYSIS(assert_shared_capability(lock))
#define LULL_IMPL_CAPABILITY(kind) LULL_IMPL_ANALYSIS(capability(kind))
#define LULL_IMPL_ACQUIRES(lock) LULL_IMPL_ANALYSIS(acquire_capability(lock), no_thread_safety_analysis)
#define LULL_IMPL_RELEASES(lock) LULL_IMPL_ANALYSIS(release_capability(lock), no_thread_safety_analysis)
#define LULL_IMPL_ACQUIRES_ON_0(lock) \
    LULL_IMPL_ANALYSIS(try_acquire_capability(0, lock), no_thread_safety_analysis)

/* The top `bits` bits of a multiplicative hash, which spreads neighbouring objects apart. */
LULL_ARCH_INLINE size_t lull_impl_hash_address(uintptr_t address, unsigned bits)
{
    return ((address >> 2) * UINT64_C(0x9e3779b97f4a7c15)) >> (64 - bits);
}

#endif
