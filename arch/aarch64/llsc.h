/* Read-modify-write with Armv8.0 exclusive pairs. Each loop is one asm statement, so that the compiler puts
 * no memory access between the pair. Included by atomic.h. */
#ifndef LULL_ARCH_AARCH64_LLSC_H
#define LULL_ARCH_AARCH64_LLSC_H

#include "../order.h"

#define LULL_PORT_SWAP32(a, l)                                \
    __asm__ volatile("1: ld" a "xr %w0, %2\n"                 \
                     "st" l "xr %w1, %w3, %2\n"               \
                     "cbnz %w1, 1b"                           \
                     : "=&r"(old), "=&r"(failed), "+Q"(*word) \
                     : "r"(value)                             \
                     : "memory")

LULL_ARCH_INLINE uint32_t lull_port_swap32(uint32_t *word, uint32_t value, lull_order order)
{
    uint32_t old;
    uint32_t failed;
    LULL_PORT_ORDERED(order, LULL_PORT_SWAP32)
    return old;
}

#define LULL_PORT_SWAP64(a, l)                                \
    __asm__ volatile("1: ld" a "xr %x0, %2\n"                 \
                     "st" l "xr %w1, %x3, %2\n"               \
                     "cbnz %w1, 1b"                           \
                     : "=&r"(old), "=&r"(failed), "+Q"(*word) \
                     : "r"(value)                             \
                     : "memory")

LULL_ARCH_INLINE uint64_t lull_port_swap64(uint64_t *word, uint64_t value, lull_order order)
{
    uint64_t old;
    uint32_t failed;
    LULL_PORT_ORDERED(order, LULL_PORT_SWAP64)
    return old;
}

#define LULL_PORT_ADD32(a, l)                                             \
    __asm__ volatile("1: ld" a "xr %w0, %3\n"                             \
                     "add %w1, %w0, %w4\n"                                \
                     "st" l "xr %w2, %w1, %3\n"                           \
                     "cbnz %w2, 1b"                                       \
                     : "=&r"(old), "=&r"(sum), "=&r"(failed), "+Q"(*word) \
                     : "r"(delta)                                         \
                     : "memory")

LULL_ARCH_INLINE uint32_t lull_port_add32(uint32_t *word, uint32_t delta, lull_order order)
{
    uint32_t old;
    uint32_t sum;
    uint32_t failed;
    LULL_PORT_ORDERED(order, LULL_PORT_ADD32)
    return old;
}

#define LULL_PORT_ADD64(a, l)                                             \
    __asm__ volatile("1: ld" a "xr %x0, %3\n"                             \
                     "add %x1, %x0, %x4\n"                                \
                     "st" l "xr %w2, %x1, %3\n"                           \
                     "cbnz %w2, 1b"                                       \
                     : "=&r"(old), "=&r"(sum), "=&r"(failed), "+Q"(*word) \
                     : "r"(delta)                                         \
                     : "memory")

LULL_ARCH_INLINE uint64_t lull_port_add64(uint64_t *word, uint64_t delta, lull_order order)
{
    uint64_t old;
    uint64_t sum;
    uint32_t failed;
    LULL_PORT_ORDERED(order, LULL_PORT_ADD64)
    return old;
}

#define LULL_PORT_CAS32(a, l)                                 \
    __asm__ volatile("1: ld" a "xr %w0, %2\n"                 \
                     "cmp %w0, %w3\n"                         \
                     "b.ne 2f\n"                              \
                     "st" l "xr %w1, %w4, %2\n"               \
                     "cbnz %w1, 1b\n"                         \
                     "2:"                                     \
                     : "=&r"(old), "=&r"(failed), "+Q"(*word) \
                     : "r"(expected), "r"(desired)            \
                     : "memory", "cc")

LULL_ARCH_INLINE uint32_t lull_port_cas32(uint32_t *word, uint32_t expected, uint32_t desired,
                                          lull_order order)
{
    uint32_t old;
    uint32_t failed;
    LULL_PORT_ORDERED(order, LULL_PORT_CAS32)
    return old;
}

#define LULL_PORT_CAS64(a, l)                                 \
    __asm__ volatile("1: ld" a "xr %x0, %2\n"                 \
                     "cmp %x0, %x3\n"                         \
                     "b.ne 2f\n"                              \
                     "st" l "xr %w1, %x4, %2\n"               \
                     "cbnz %w1, 1b\n"                         \
                     "2:"                                     \
                     : "=&r"(old), "=&r"(failed), "+Q"(*word) \
                     : "r"(expected), "r"(desired)            \
                     : "memory", "cc")

LULL_ARCH_INLINE uint64_t lull_port_cas64(uint64_t *word, uint64_t expected, uint64_t desired,
                                          lull_order order)
{
    uint64_t old;
    uint32_t failed;
    LULL_PORT_ORDERED(order, LULL_PORT_CAS64)
    return old;
}

#endif
