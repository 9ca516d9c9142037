/* The x86_64 port of ../thread.h. */
#ifndef LULL_ARCH_X86_64_THREAD_H
#define LULL_ARCH_X86_64_THREAD_H

#include "../order.h"

#define LULL_ARCH_TLS_OFFSET(offset, symbol)                                                        \
    __asm__("{movq " #symbol "@gottpoff(%%rip), %0|mov %0, qword ptr [rip + " #symbol "@gottpoff]}" \
            : "=r"(offset))

#define LULL_ARCH_ADDRESS_OF(address, symbol)                                                       \
    __asm__("{movq " #symbol "@GOTPCREL(%%rip), %0|mov %0, qword ptr [rip + " #symbol "@GOTPCREL]}" \
            : "=r"(address))

LULL_ARCH_INLINE void *lull_arch_tls_load(uintptr_t offset)
{
    void *value;
    __asm__ volatile("{movq %%fs:(%1), %0|mov %0, qword ptr fs:[%1]}" : "=r"(value) : "r"(offset) : "memory");
    return value;
}

#endif
