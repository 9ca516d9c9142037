/* The x86_64 port of ../cpu.h. */
#ifndef LULL_ARCH_X86_64_CPU_H
#define LULL_ARCH_X86_64_CPU_H

#include "../order.h"

#define LULL_ARCH_MAX_PAGE 4096

LULL_ARCH_INLINE void lull_arch_pause(void)
{
    __asm__ volatile("pause" ::: "memory");
}

LULL_ARCH_INLINE uint64_t lull_arch_ticks(void)
{
    uint32_t low;
    uint32_t high;
    __asm__ volatile("rdtsc" : "=a"(low), "=d"(high));
    return (uint64_t)high << 32 | low;
}

LULL_ARCH_INLINE uint64_t lull_arch_tick_rate(void)
{
    return 0;
}

LULL_ARCH_INLINE long lull_arch_syscall(long number, long a, long b, long c, long d, long e, long f)
{
    register long r10 __asm__("r10") = d;
    register long r8 __asm__("r8") = e;
    register long r9 __asm__("r9") = f;
    __asm__ volatile("syscall"
                     : "+a"(number)
                     : "D"(a), "S"(b), "d"(c), "r"(r10), "r"(r8), "r"(r9)
                     : "rcx", "r11", "memory");
    return number;
}

LULL_ARCH_INLINE uint64_t lull_arch_ask_valgrind(const uint64_t *request)
{
    uint64_t answer = 0;
    __asm__ volatile("{rolq $3, %%rdi; rolq $13, %%rdi; rolq $61, %%rdi; rolq $51, %%rdi; xchgq %%rbx, %%rbx"
                     "|rol rdi, 3; rol rdi, 13; rol rdi, 61; rol rdi, 51; xchg rbx, rbx}"
                     : "+d"(answer)
                     : "a"(request)
                     : "memory", "cc");
    return answer;
}

#endif
