/* Atomics for aarch64. ldar is never reordered with an earlier releasing store, so acquire and release
 * instructions also serve LULL_ORDER_SEQ_CST. qemu-user 7.2 on x86 breaks that rule for a plain stlr, so a
 * sequentially consistent store is an exchange. Read-modify-write uses LSE where the compiler targets it. */
#ifndef LULL_ARCH_AARCH64_ATOMIC_H
#define LULL_ARCH_AARCH64_ATOMIC_H

#include "../order.h"

/* Emits instruction(a, l): `a` is the mnemonic's acquire letter and `l` its release letter, or "". */
#define LULL_PORT_ORDERED(order, instruction) \
    switch (order) {                          \
    case LULL_ORDER_RELAXED:                  \
        instruction("", "");                  \
        break;                                \
    case LULL_ORDER_ACQUIRE:                  \
        instruction("a", "");                 \
        break;                                \
    case LULL_ORDER_RELEASE:                  \
        instruction("", "l");                 \
        break;                                \
    case LULL_ORDER_ACQ_REL:                  \
    case LULL_ORDER_SEQ_CST:                  \
    default:                                  \
        instruction("a", "l");                \
        break;                                \
    }

#ifdef __ARM_FEATURE_ATOMICS
#include "lse.h"
#else
#include "llsc.h"
#endif

LULL_ARCH_INLINE void lull_port_prefetch_write(const void *address)
{
    __asm__ volatile("prfm pstl1keep, [%0]" : : "r"(address));
}

LULL_ARCH_INLINE void lull_port_fence(lull_order order)
{
    if (order == LULL_ORDER_ACQUIRE)
        __asm__ volatile("dmb ishld" ::: "memory");
    else if (order != LULL_ORDER_RELAXED)
        __asm__ volatile("dmb ish" ::: "memory");
}

LULL_ARCH_INLINE uint32_t lull_port_load32(const uint32_t *word, lull_order order)
{
    uint32_t value;
    if (order == LULL_ORDER_RELAXED)
        __asm__ volatile("ldr %w0, %1" : "=r"(value) : "Q"(*word));
    else
        __asm__ volatile("ldar %w0, %1" : "=r"(value) : "Q"(*word) : "memory");
    return value;
}

LULL_ARCH_INLINE uint64_t lull_port_load64(const uint64_t *word, lull_order order)
{
    uint64_t value;
    if (order == LULL_ORDER_RELAXED)
        __asm__ volatile("ldr %x0, %1" : "=r"(value) : "Q"(*word));
    else
        __asm__ volatile("ldar %x0, %1" : "=r"(value) : "Q"(*word) : "memory");
    return value;
}

LULL_ARCH_INLINE void lull_port_store32(uint32_t *word, uint32_t value, lull_order order)
{
    if (order == LULL_ORDER_SEQ_CST)
        (void)lull_port_swap32(word, value, order);
    else if (order == LULL_ORDER_RELAXED)
        __asm__ volatile("str %w1, %0" : "=Q"(*word) : "rZ"(value));
    else
        __asm__ volatile("stlr %w1, %0" : "=Q"(*word) : "rZ"(value) : "memory");
}

LULL_ARCH_INLINE void lull_port_store64(uint64_t *word, uint64_t value, lull_order order)
{
    if (order == LULL_ORDER_SEQ_CST)
        (void)lull_port_swap64(word, value, order);
    else if (order == LULL_ORDER_RELAXED)
        __asm__ volatile("str %x1, %0" : "=Q"(*word) : "rZ"(value));
    else
        __asm__ volatile("stlr %x1, %0" : "=Q"(*word) : "rZ"(value) : "memory");
}

#endif
