/* The atomics that the rest of lull uses: 32- and 64-bit words, each access with a stated order.
 *
 * swap, add and cas return the word's previous value, so a cas has succeeded if it returns `expected`. It
 * never fails spuriously, and when it fails it is a load with the acquire half of its order.
 *
 * A port supplies the lull_port_ functions. LULL_ARCH_PORT names a header that replaces the CPU's. */
#ifndef LULL_ARCH_ATOMIC_H
#define LULL_ARCH_ATOMIC_H

#include "sanitizer.h"

#if defined(LULL_ARCH_PORT)
#include LULL_ARCH_PORT
#elif defined(LULL_ARCH_TSAN)
#include "generic/atomic.h"
#elif defined(__x86_64__)
#include "x86_64/atomic.h"
#elif defined(__aarch64__)
#include "aarch64/atomic.h"
#else
#error "lull supports x86_64 and aarch64"
#endif

/* Keeps the compiler from moving accesses across it: enough against membarrier, a signal or a fork. */
LULL_ARCH_INLINE void lull_arch_compiler_fence(void)
{
#ifdef LULL_PORT_SEES_COMPILER_FENCES
    lull_port_compiler_fence();
#endif
    __asm__ volatile("" ::: "memory");
}

LULL_ARCH_INLINE void lull_arch_fence(lull_order order)
{
    lull_port_fence(order);
}

/* A seq_cst fence, straight after a seq_cst swap, add or cas. On some CPUs that was one already. */
LULL_ARCH_INLINE void lull_arch_fence_after_update(void)
{
#ifndef LULL_PORT_UPDATES_FENCE
    lull_port_fence(LULL_ORDER_SEQ_CST);
#endif
}

/* For a word that is about to be loaded and then changed. It fetches the cache line once, for writing, where
 * the load alone would fetch it to read and the change again. Never faults. */
LULL_ARCH_INLINE void lull_arch_prefetch_write(const void *address)
{
    lull_port_prefetch_write(address);
}

LULL_ARCH_INLINE uint32_t lull_arch_load32(const uint32_t *word, lull_order order)
{
    uint32_t value = lull_port_load32(word, order);
    lull_arch_announce_acquire(word, order);
    return value;
}

LULL_ARCH_INLINE uint64_t lull_arch_load64(const uint64_t *word, lull_order order)
{
    uint64_t value = lull_port_load64(word, order);
    lull_arch_announce_acquire(word, order);
    return value;
}

LULL_ARCH_INLINE void lull_arch_store32(uint32_t *word, uint32_t value, lull_order order)
{
    lull_arch_announce_release(word, sizeof *word, order);
    lull_port_store32(word, value, order);
}

LULL_ARCH_INLINE void lull_arch_store64(uint64_t *word, uint64_t value, lull_order order)
{
    lull_arch_announce_release(word, sizeof *word, order);
    lull_port_store64(word, value, order);
}

LULL_ARCH_INLINE uint32_t lull_arch_swap32(uint32_t *word, uint32_t value, lull_order order)
{
    lull_arch_announce_release(word, sizeof *word, order);
    uint32_t old = lull_port_swap32(word, value, order);
    lull_arch_announce_acquire(word, order);
    return old;
}

LULL_ARCH_INLINE uint64_t lull_arch_swap64(uint64_t *word, uint64_t value, lull_order order)
{
    lull_arch_announce_release(word, sizeof *word, order);
    uint64_t old = lull_port_swap64(word, value, order);
    lull_arch_announce_acquire(word, order);
    return old;
}

LULL_ARCH_INLINE uint32_t lull_arch_add32(uint32_t *word, uint32_t delta, lull_order order)
{
    lull_arch_announce_release(word, sizeof *word, order);
    uint32_t old = lull_port_add32(word, delta, order);
    lull_arch_announce_acquire(word, order);
    return old;
}

LULL_ARCH_INLINE uint64_t lull_arch_add64(uint64_t *word, uint64_t delta, lull_order order)
{
    lull_arch_announce_release(word, sizeof *word, order);
    uint64_t old = lull_port_add64(word, delta, order);
    lull_arch_announce_acquire(word, order);
    return old;
}

LULL_ARCH_INLINE uint32_t lull_arch_cas32(uint32_t *word, uint32_t expected, uint32_t desired,
                                          lull_order order)
{
    lull_arch_announce_release(word, sizeof *word, order);
    uint32_t old = lull_port_cas32(word, expected, desired, order);
    lull_arch_announce_acquire(word, order);
    return old;
}

LULL_ARCH_INLINE uint64_t lull_arch_cas64(uint64_t *word, uint64_t expected, uint64_t desired,
                                          lull_order order)
{
    lull_arch_announce_release(word, sizeof *word, order);
    uint64_t old = lull_port_cas64(word, expected, desired, order);
    lull_arch_announce_acquire(word, order);
    return old;
}

#endif
