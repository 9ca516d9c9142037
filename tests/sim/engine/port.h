/* The simulator as a CPU for arch/, named by LULL_ARCH_PORT. Every atomic access and system call is a step.
 */
#ifndef SIM_PORT_H
#define SIM_PORT_H

#include "../../../arch/order.h"

#include <stddef.h>

#define LULL_ARCH_MAX_PAGE 4096

/* coroutine.c swaps this section when another thread runs. */
#define LULL_IMPL_THREAD_LOCAL __attribute__((section("sim_thread_local")))

/* Instrumented code reaches hooks.c's versions of these. */
#ifdef __SANITIZE_THREAD__
void *memcpy(void *to, const void *from, size_t size) __asm__("sim_memcpy");
void *memset(void *to, int byte, size_t size) __asm__("sim_memset");
int memcmp(const void *a, const void *b, size_t size) __asm__("sim_memcmp");
#endif

uint32_t lull_port_load32(const uint32_t *word, lull_order order);
uint64_t lull_port_load64(const uint64_t *word, lull_order order);
void lull_port_store32(uint32_t *word, uint32_t value, lull_order order);
void lull_port_store64(uint64_t *word, uint64_t value, lull_order order);
uint32_t lull_port_swap32(uint32_t *word, uint32_t value, lull_order order);
uint64_t lull_port_swap64(uint64_t *word, uint64_t value, lull_order order);
uint32_t lull_port_add32(uint32_t *word, uint32_t delta, lull_order order);
uint64_t lull_port_add64(uint64_t *word, uint64_t delta, lull_order order);
uint32_t lull_port_cas32(uint32_t *word, uint32_t expected, uint32_t desired, lull_order order);
uint64_t lull_port_cas64(uint64_t *word, uint64_t expected, uint64_t desired, lull_order order);
void lull_port_fence(lull_order order);
#define LULL_PORT_SEES_COMPILER_FENCES
void lull_port_compiler_fence(void);
void lull_port_prefetch_write(const void *address);

void lull_arch_pause(void);
uint64_t lull_arch_ticks(void);
uint64_t lull_arch_tick_rate(void);
uint32_t lull_port_cpu_number(void);
long lull_arch_syscall(long number, long a, long b, long c, long d, long e, long f);

#endif
