/* The aarch64 port of ../bare.h. */
#ifndef LULL_ARCH_AARCH64_BARE_H
#define LULL_ARCH_AARCH64_BARE_H

#include "cpu.h"

#include <sys/syscall.h>

#define LULL_ARCH_ENTRY_CODE "mov x29, #0\nmov x30, #0\nmov x0, sp\nb lull_bare_start\n"
#define LULL_ARCH_VDSO_CLOCK "__kernel_clock_gettime"
#define LULL_ARCH_CONTROL_BYTES 16

LULL_ARCH_INLINE long lull_arch_tls_offset(unsigned long size, unsigned long alignment)
{
    (void)size;
    return (long)((LULL_ARCH_CONTROL_BYTES + alignment - 1) / alignment * alignment);
}

LULL_ARCH_INLINE void lull_arch_set_thread_pointer(void *pointer)
{
    __asm__ volatile("msr tpidr_el0, %0" : : "r"(pointer) : "memory");
}

LULL_ARCH_INLINE long lull_arch_clone(long flags, void *stack, uint32_t *id, void *thread_pointer,
                                      void (*entry)(void *arg), void *arg)
{
    register long x8 __asm__("x8") = SYS_clone;
    register long x0 __asm__("x0") = flags;
    register void *x1 __asm__("x1") = stack;
    register uint32_t *x2 __asm__("x2") = id;
    register void *x3 __asm__("x3") = thread_pointer;
    register uint32_t *x4 __asm__("x4") = id;
    register void (*x5)(void *) __asm__("x5") = entry;
    register void *x6 __asm__("x6") = arg;
    __asm__ volatile("svc 0\n"
                     "cbnz x0, 1f\n"
                     "mov x29, #0\n"
                     "mov x0, x6\n"
                     "blr x5\n"
                     "mov x8, %[exit]\n"
                     "mov x0, #0\n"
                     "svc 0\n"
                     "1:"
                     : "+r"(x0)
                     : "r"(x8), "r"(x1), "r"(x2), "r"(x3), "r"(x4), "r"(x5), "r"(x6), [exit] "i"(SYS_exit)
                     : "memory", "cc");
    return x0;
}

#endif
