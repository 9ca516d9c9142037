/* Atomics from the compiler's builtins, which ThreadSanitizer can see. */
#ifndef LULL_ARCH_GENERIC_ATOMIC_H
#define LULL_ARCH_GENERIC_ATOMIC_H

#include "../order.h"

#include <sanitizer/tsan_interface.h>

LULL_ARCH_INLINE int lull_port_builtin_order(lull_order order)
{
    if (order == LULL_ORDER_SEQ_CST)
        return __ATOMIC_SEQ_CST;
    if (lull_order_acquires(order))
        return lull_order_releases(order) ? __ATOMIC_ACQ_REL : __ATOMIC_ACQUIRE;
    return lull_order_releases(order) ? __ATOMIC_RELEASE : __ATOMIC_RELAXED;
}

/* A failed compare-and-swap only loads, so it drops the release half. */
LULL_ARCH_INLINE int lull_port_failure_order(lull_order order)
{
    if (order == LULL_ORDER_SEQ_CST)
        return __ATOMIC_SEQ_CST;
    return lull_order_acquires(order) ? __ATOMIC_ACQUIRE : __ATOMIC_RELAXED;
}

/* ThreadSanitizer ignores fences, and gcc warns of it. lull never publishes data through a fence alone. */
LULL_ARCH_INLINE void lull_port_fence(lull_order order)
{
    if (order != LULL_ORDER_RELAXED)
        __sync_synchronize();
}

LULL_ARCH_INLINE void lull_port_prefetch_write(const void *address)
{
    __builtin_prefetch(address, 1);
}

LULL_ARCH_INLINE uint32_t lull_port_load32(const uint32_t *word, lull_order order)
{
    return __atomic_load_n(word, lull_port_builtin_order(order));
}

LULL_ARCH_INLINE uint64_t lull_port_load64(const uint64_t *word, lull_order order)
{
    return __atomic_load_n(word, lull_port_builtin_order(order));
}

LULL_ARCH_INLINE void lull_port_store32(uint32_t *word, uint32_t value, lull_order order)
{
    __atomic_store_n(word, value, lull_port_builtin_order(order));
}

LULL_ARCH_INLINE void lull_port_store64(uint64_t *word, uint64_t value, lull_order order)
{
    __atomic_store_n(word, value, lull_port_builtin_order(order));
}

LULL_ARCH_INLINE uint32_t lull_port_swap32(uint32_t *word, uint32_t value, lull_order order)
{
    return __atomic_exchange_n(word, value, lull_port_builtin_order(order));
}

LULL_ARCH_INLINE uint64_t lull_port_swap64(uint64_t *word, uint64_t value, lull_order order)
{
    return __atomic_exchange_n(word, value, lull_port_builtin_order(order));
}

LULL_ARCH_INLINE uint32_t lull_port_add32(uint32_t *word, uint32_t delta, lull_order order)
{
    return __atomic_fetch_add(word, delta, lull_port_builtin_order(order));
}

LULL_ARCH_INLINE uint64_t lull_port_add64(uint64_t *word, uint64_t delta, lull_order order)
{
    return __atomic_fetch_add(word, delta, lull_port_builtin_order(order));
}

/* Clang 14's runtime records a compare-and-swap's first release only after the value is visible, so a waiter
 * spinning in the uninstrumented library could announce its acquire too soon. */
LULL_ARCH_INLINE void lull_port_release_early(void *word, lull_order order)
{
#ifdef LULL_BUILDING_LIBRARY
    (void)word;
    (void)order;
#else
    if (lull_order_releases(order))
        __tsan_release(word);
#endif
}

LULL_ARCH_INLINE uint32_t lull_port_cas32(uint32_t *word, uint32_t expected, uint32_t desired,
                                          lull_order order)
{
    lull_port_release_early(word, order);
    (void)__atomic_compare_exchange_n(word, &expected, desired, false, lull_port_builtin_order(order),
                                      lull_port_failure_order(order));
    return expected;
}

LULL_ARCH_INLINE uint64_t lull_port_cas64(uint64_t *word, uint64_t expected, uint64_t desired,
                                          lull_order order)
{
    lull_port_release_early(word, order);
    (void)__atomic_compare_exchange_n(word, &expected, desired, false, lull_port_builtin_order(order),
                                      lull_port_failure_order(order));
    return expected;
}

#endif
