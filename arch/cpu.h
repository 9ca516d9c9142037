/* What lull needs from a CPU besides atomics. A port supplies:
 *
 *   LULL_ARCH_MAX_PAGE        the largest page size that its kernels use
 *   lull_arch_pause           the hint for one turn of a spin loop
 *   lull_arch_ticks           a constant-rate counter, unordered with memory accesses
 *   lull_arch_tick_rate       its ticks per second, or 0 if the CPU does not say
 *   lull_arch_ask_valgrind    valgrind's client request, of six words; on a real CPU it returns 0
 *   lull_arch_syscall         system-call entry, which returns -errno on failure */
#ifndef LULL_ARCH_CPU_H
#define LULL_ARCH_CPU_H

#define LULL_ARCH_CACHE_LINE 64

#if defined(LULL_ARCH_PORT)
#include LULL_ARCH_PORT
#elif defined(__x86_64__)
#include "x86_64/cpu.h"
#elif defined(__aarch64__)
#include "aarch64/cpu.h"
#else
#error "lull supports x86_64 and aarch64"
#endif

#endif
