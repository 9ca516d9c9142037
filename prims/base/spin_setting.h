/* The spin settings, for the spinner. */
#ifndef LULL_BASE_SPIN_SETTING_H
#define LULL_BASE_SPIN_SETTING_H

#include "spin.h"
#include "thread_local.h"

extern uint64_t lull_process_spin __attribute__((visibility("hidden")));

/* Kept as its distance from LULL_SPIN_INHERIT, so that a new thread's zero means that. */
extern LULL_IMPL_THREAD_LOCAL int64_t lull_thread_spin __attribute__((visibility("hidden")));

/* The calling thread's own setting, or else the process's. */
static inline int64_t lull_spin_in_force(void)
{
    return lull_thread_spin != 0 ? lull_thread_spin + LULL_SPIN_INHERIT
                                 : (int64_t)lull_arch_load64(&lull_process_spin, LULL_ORDER_RELAXED);
}

#endif
