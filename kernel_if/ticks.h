/* The rate of the CPU's cycle counter. */
#ifndef LULL_KERNEL_IF_TICKS_H
#define LULL_KERNEL_IF_TICKS_H

#include <stdint.h>

#define LULL_TICK_SCALE_SHIFT 16

/* Nanoseconds per lull_arch_ticks() tick, times 2^LULL_TICK_SCALE_SHIFT; never 0. Where the CPU does not
 * state its rate this takes about 10 microseconds, and is good to a few percent. */
uint32_t lull_ticks_measure_scale(void);

#endif
