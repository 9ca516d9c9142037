/* Read-modify-write with the single instructions of Armv8.1 (LSE). Included by atomic.h. */
#ifndef LULL_ARCH_AARCH64_LSE_H
#define LULL_ARCH_AARCH64_LSE_H

#include "../order.h"

#define LULL_PORT_SWAP32(a, l) \
    __asm__ volatile("swp" a l " %w2, %w0, %1" : "=r"(old), "+Q"(*word) : "r"(value) : "memory")

LULL_ARCH_INLINE uint32_t lull_port_swap32(uint32_t *word, uint32_t value, lull_order order)
{
    uint32_t old;
    LULL_PORT_ORDERED(order, LULL_PORT_SWAP32)
    return old;
}

#define LULL_PORT_SWAP64(a, l) \
    __asm__ volatile("swp" a l " %x2, %x0, %1" : "=r"(old), "+Q"(*word) : "r"(value) : "memory")

LULL_ARCH_INLINE uint64_t lull_port_swap64(uint64_t *word, uint64_t value, lull_order order)
{
    uint64_t old;
    LULL_PORT_ORDERED(order, LULL_PORT_SWAP64)
    return old;
}

#define LULL_PORT_ADD32(a, l) \
    __asm__ volatile("ldadd" a l " %w2, %w0, %1" : "=r"(old), "+Q"(*word) : "r"(delta) : "memory")

LULL_ARCH_INLINE uint32_t lull_port_add32(uint32_t *word, uint32_t delta, lull_order order)
{
    uint32_t old;
    LULL_PORT_ORDERED(order, LULL_PORT_ADD32)
    return old;
}

#define LULL_PORT_ADD64(a, l) \
    __asm__ volatile("ldadd" a l " %x2, %x0, %1" : "=r"(old), "+Q"(*word) : "r"(delta) : "memory")

LULL_ARCH_INLINE uint64_t lull_port_add64(uint64_t *word, uint64_t delta, lull_order order)
{
    uint64_t old;
    LULL_PORT_ORDERED(order, LULL_PORT_ADD64)
    return old;
}

#define LULL_PORT_CAS32(a, l) \
    __asm__ volatile("cas" a l " %w0, %w2, %1" : "+r"(old), "+Q"(*word) : "r"(desired) : "memory")

LULL_ARCH_INLINE uint32_t lull_port_cas32(uint32_t *word, uint32_t expected, uint32_t desired,
                                          lull_order order)
{
    uint32_t old = expected;
    LULL_PORT_ORDERED(order, LULL_PORT_CAS32)
    return old;
}

#define LULL_PORT_CAS64(a, l) \
    __asm__ volatile("cas" a l " %x0, %x2, %1" : "+r"(old), "+Q"(*word) : "r"(desired) : "memory")

LULL_ARCH_INLINE uint64_t lull_port_cas64(uint64_t *word, uint64_t expected, uint64_t desired,
                                          lull_order order)
{
    uint64_t old = expected;
    LULL_PORT_ORDERED(order, LULL_PORT_CAS64)
    return old;
}

#endif
