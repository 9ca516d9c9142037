/* The aarch64 port of ../thread.h. */
#ifndef LULL_ARCH_AARCH64_THREAD_H
#define LULL_ARCH_AARCH64_THREAD_H

#include "../order.h"

#define LULL_ARCH_TLS_OFFSET(offset, symbol) \
    __asm__("adrp %0, :gottprel:" #symbol "\nldr %0, [%0, #:gottprel_lo12:" #symbol "]" : "=r"(offset))

#define LULL_ARCH_ADDRESS_OF(address, symbol) \
    __asm__("adrp %0, :got:" #symbol "\nldr %0, [%0, #:got_lo12:" #symbol "]" : "=r"(address))

LULL_ARCH_INLINE void *lull_arch_tls_load(uintptr_t offset)
{
    void *value;
    __asm__ volatile("mrs %0, tpidr_el0\nldr %0, [%0, %1]" : "=&r"(value) : "r"(offset) : "memory");
    return value;
}

#endif
