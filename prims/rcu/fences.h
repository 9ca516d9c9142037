/* The updater's half of the ordering between readers and updaters. */
#ifndef LULL_RCU_FENCES_H
#define LULL_RCU_FENCES_H

#include <stdbool.h>

/* Acts as a full fence here and at some point in every reader. Returns false, having warned once, if
 * membarrier has stopped working: readers that are already running have no fences, so nothing can be
 * reclaimed safely. */
bool lull_rcu_heavy_fence(void);

/* The same for a caller that cannot go on without it, which `call` names. */
void lull_rcu_fence_or_die(const char *call);

#endif
