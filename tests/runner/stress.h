/* Runs a workload under every stress condition in turn: 1, 2 and 32 threads per CPU, pinned threads, one CPU
 * only, a storm of signals and stray wakes, and each spin setting. */
#ifndef TESTS_STRESS_H
#define TESTS_STRESS_H

#include "../common/random.h"
#include "scenario.h"

#include <lull.h>

enum { STRESS_MAX_THREADS = 512 };

struct stresser {
    unsigned index;
    unsigned threads; /* even, and at least 2 */
    uint64_t random;
    uint64_t count; /* the workload's own; added up for its check */
};

struct stress {
    void (*prepare)(unsigned threads); /* may be null */
    void (*run)(struct stresser *self);
    void (*check)(unsigned threads, uint64_t count);
};

void stress_run(const struct stress *stress);

/* True until the run's time is up. Every thread gets at least one true, however late it starts. */
bool stress_continues(void);

/* LULL_FOREVER half of the time, and otherwise a deadline so near that it races the wake-up. */
lull_time stress_deadline(struct stresser *self);

/* Usually nothing; sometimes a short delay or a yield. */
void stress_dither(struct stresser *self);

#endif
