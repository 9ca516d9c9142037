/* What a program with no libc needs from its CPU. A port supplies:
 *
 *   LULL_ARCH_ENTRY_CODE          assembly for _start, which passes lull_bare_start the initial stack
 *   LULL_ARCH_VDSO_CLOCK          the vDSO's name for clock_gettime
 *   LULL_ARCH_CONTROL_BYTES       bytes to keep at the thread pointer
 *   lull_arch_tls_offset          where the program's thread-local block lies from the thread pointer
 *   lull_arch_set_thread_pointer  for the first thread
 *   lull_arch_clone               the clone call; the child runs entry(arg) on `stack`, and then exits */
#ifndef LULL_ARCH_BARE_H
#define LULL_ARCH_BARE_H

#if defined(__x86_64__)
#include "x86_64/bare.h"
#elif defined(__aarch64__)
#include "aarch64/bare.h"
#else
#error "lull supports x86_64 and aarch64"
#endif

#endif
