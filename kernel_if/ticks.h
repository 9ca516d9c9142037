/* The rate of the CPU's cycle counter. */
#ifndef LULL_KERNEL_IF_TICKS_H
#define LULL_KERNEL_IF_TICKS_H

#include "../arch/atomic.h"
#include "../arch/cpu.h"

#define LULL_TICK_SCALE_SHIFT 16

extern uint32_t lull_measured_tick_scale __attribute__((visibility("hidden")));

/* Nanoseconds per lull_arch_ticks() tick, times 2^LULL_TICK_SCALE_SHIFT. Never 0, and good to a few percent.
 */
static inline uint32_t lull_tick_scale(void)
{
    return lull_arch_load32(&lull_measured_tick_scale, LULL_ORDER_RELAXED);
}

static inline uint64_t lull_ticks_in(uint32_t nanoseconds)
{
    return ((uint64_t)nanoseconds << LULL_TICK_SCALE_SHIFT) / lull_tick_scale();
}

/* Whether the counter read `moment` less than `ticks` ago. The counter can jump back, as after a suspend, so
 * a moment that seems to lie ahead counts as long past. */
static inline bool lull_ticks_are_within(uint64_t ticks, uint64_t moment)
{
    return lull_arch_ticks() - moment < ticks;
}

#endif
