/* The aarch64 port of ../cpu.h. */
#ifndef LULL_ARCH_AARCH64_CPU_H
#define LULL_ARCH_AARCH64_CPU_H

#include "../order.h"

#define LULL_ARCH_MAX_PAGE 65536

/* `yield` does nothing on common cores; `isb` is a short real stall. */
LULL_ARCH_INLINE void lull_arch_pause(void)
{
    __asm__ volatile("isb" ::: "memory");
}

LULL_ARCH_INLINE uint64_t lull_arch_ticks(void)
{
    uint64_t ticks;
    __asm__ volatile("mrs %0, cntvct_el0" : "=r"(ticks));
    return ticks;
}

LULL_ARCH_INLINE uint64_t lull_arch_tick_rate(void)
{
    uint64_t rate;
    __asm__ volatile("mrs %0, cntfrq_el0" : "=r"(rate));
    return rate;
}

LULL_ARCH_INLINE long lull_arch_syscall(long number, long a, long b, long c, long d, long e, long f)
{
    register long x8 __asm__("x8") = number;
    register long x0 __asm__("x0") = a;
    register long x1 __asm__("x1") = b;
    register long x2 __asm__("x2") = c;
    register long x3 __asm__("x3") = d;
    register long x4 __asm__("x4") = e;
    register long x5 __asm__("x5") = f;
    __asm__ volatile("svc 0"
                     : "+r"(x0)
                     : "r"(x8), "r"(x1), "r"(x2), "r"(x3), "r"(x4), "r"(x5)
                     : "memory", "cc");
    return x0;
}

LULL_ARCH_INLINE uint64_t lull_arch_ask_valgrind(const uint64_t *request)
{
    register uint64_t x3 __asm__("x3") = 0;
    register const uint64_t *x4 __asm__("x4") = request;
    __asm__ volatile(
        "ror x12, x12, #3; ror x12, x12, #13; ror x12, x12, #51; ror x12, x12, #61; orr x10, x10, x10"
        : "+r"(x3)
        : "r"(x4)
        : "memory", "cc");
    return x3;
}

#endif
