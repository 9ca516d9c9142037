/* Atomics for x86_64. A load acquires and a store releases in hardware, so those orders only bind the
 * compiler. A locked instruction is a full fence and serves every order. Each template has two forms,
 * {AT&T|Intel}, since a program may be compiled with -masm=intel. */
#ifndef LULL_ARCH_X86_64_ATOMIC_H
#define LULL_ARCH_X86_64_ATOMIC_H

#include "../order.h"

LULL_ARCH_INLINE void lull_port_prefetch_write(const void *address)
{
    __asm__ volatile("prefetchw {(%0)|[%0]}" : : "r"(address));
}

#define LULL_PORT_UPDATES_FENCE 1 /* a locked instruction orders everything */

LULL_ARCH_INLINE void lull_port_fence(lull_order order)
{
    if (order == LULL_ORDER_SEQ_CST) /* cheaper than mfence, and as strong on ordinary memory */
        __asm__ volatile("lock or{q $0, (%%rsp)| qword ptr [rsp], 0}" ::: "memory", "cc");
    else if (order != LULL_ORDER_RELAXED)
        __asm__ volatile("" ::: "memory");
}

LULL_ARCH_INLINE uint32_t lull_port_load32(const uint32_t *word, lull_order order)
{
    uint32_t value;
    if (order == LULL_ORDER_RELAXED)
        __asm__ volatile("mov{l %1, %0| %0, %1}" : "=r"(value) : "m"(*word));
    else
        __asm__ volatile("mov{l %1, %0| %0, %1}" : "=r"(value) : "m"(*word) : "memory");
    return value;
}

LULL_ARCH_INLINE uint64_t lull_port_load64(const uint64_t *word, lull_order order)
{
    uint64_t value;
    if (order == LULL_ORDER_RELAXED)
        __asm__ volatile("mov{q %1, %0| %0, %1}" : "=r"(value) : "m"(*word));
    else
        __asm__ volatile("mov{q %1, %0| %0, %1}" : "=r"(value) : "m"(*word) : "memory");
    return value;
}

LULL_ARCH_INLINE uint32_t lull_port_swap32(uint32_t *word, uint32_t value, lull_order order)
{
    (void)order;
    __asm__ volatile("xchg{l %0, %1| %1, %0}" : "+r"(value), "+m"(*word) : : "memory");
    return value;
}

LULL_ARCH_INLINE uint64_t lull_port_swap64(uint64_t *word, uint64_t value, lull_order order)
{
    (void)order;
    __asm__ volatile("xchg{q %0, %1| %1, %0}" : "+r"(value), "+m"(*word) : : "memory");
    return value;
}

/* In Intel syntax clang gives a memory operand no size, so a register must. */
#ifdef __clang__
#define LULL_PORT_STORED "r"
#else
#define LULL_PORT_STORED "er"
#endif

LULL_ARCH_INLINE void lull_port_store32(uint32_t *word, uint32_t value, lull_order order)
{
    if (order == LULL_ORDER_SEQ_CST)
        (void)lull_port_swap32(word, value, order);
    else if (order == LULL_ORDER_RELAXED)
        __asm__ volatile("mov{l %1, %0| %0, %1}" : "=m"(*word) : LULL_PORT_STORED(value));
    else
        __asm__ volatile("mov{l %1, %0| %0, %1}" : "=m"(*word) : LULL_PORT_STORED(value) : "memory");
}

LULL_ARCH_INLINE void lull_port_store64(uint64_t *word, uint64_t value, lull_order order)
{
    if (order == LULL_ORDER_SEQ_CST)
        (void)lull_port_swap64(word, value, order);
    else if (order == LULL_ORDER_RELAXED)
        __asm__ volatile("mov{q %1, %0| %0, %1}" : "=m"(*word) : LULL_PORT_STORED(value));
    else
        __asm__ volatile("mov{q %1, %0| %0, %1}" : "=m"(*word) : LULL_PORT_STORED(value) : "memory");
}

LULL_ARCH_INLINE uint32_t lull_port_add32(uint32_t *word, uint32_t delta, lull_order order)
{
    (void)order;
    __asm__ volatile("lock xadd{l %0, %1| %1, %0}" : "+r"(delta), "+m"(*word) : : "memory", "cc");
    return delta;
}

LULL_ARCH_INLINE uint64_t lull_port_add64(uint64_t *word, uint64_t delta, lull_order order)
{
    (void)order;
    __asm__ volatile("lock xadd{q %0, %1| %1, %0}" : "+r"(delta), "+m"(*word) : : "memory", "cc");
    return delta;
}

LULL_ARCH_INLINE uint32_t lull_port_cas32(uint32_t *word, uint32_t expected, uint32_t desired,
                                          lull_order order)
{
    (void)order;
    __asm__ volatile("lock cmpxchg{l %2, %1| %1, %2}"
                     : "+a"(expected), "+m"(*word)
                     : "r"(desired)
                     : "memory", "cc");
    return expected;
}

LULL_ARCH_INLINE uint64_t lull_port_cas64(uint64_t *word, uint64_t expected, uint64_t desired,
                                          lull_order order)
{
    (void)order;
    __asm__ volatile("lock cmpxchg{q %2, %1| %1, %2}"
                     : "+a"(expected), "+m"(*word)
                     : "r"(desired)
                     : "memory", "cc");
    return expected;
}

#endif
