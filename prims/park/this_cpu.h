/* Which CPU the calling thread is on, and notes that the threads on a CPU keep together. A thread can move at
 * any moment, so all of this is a guess and affects only speed. */
#ifndef LULL_PARK_THIS_CPU_H
#define LULL_PARK_THIS_CPU_H

#include "../../arch/atomic.h"
#include "../../arch/cpu.h"

/* Each word is a hint. Times are in ticks. */
typedef struct lull_cpu_notes {
    _Alignas(LULL_ARCH_CACHE_LINE) uint64_t probes_paid_at_ticks; /* spinner.c's allowance */
    /* The rest is yield.c's. */
    uint64_t last_object;
    uint64_t last_thread;
    uint64_t shared_at_ticks;
    uint64_t yielded_at_ticks;
    uint64_t ban_began_at_ticks;
    uint64_t ban_ticks;
} lull_cpu_notes;

enum { LULL_NOTED_CPUS = 256 };
extern lull_cpu_notes lull_all_cpu_notes[LULL_NOTED_CPUS] __attribute__((visibility("hidden")));

uint32_t lull_this_cpu(void);
lull_cpu_notes *lull_notes_for_this_cpu(void);

/* A hint orders no memory, and an update to it that is lost to a race only spoils a guess. */
static inline uint64_t lull_hint_get(const uint64_t *word)
{
    return lull_arch_load64(word, LULL_ORDER_RELAXED);
}

static inline void lull_hint_set(uint64_t *word, uint64_t value)
{
    lull_arch_store64(word, value, LULL_ORDER_RELAXED);
}

#endif
