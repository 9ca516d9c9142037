/* LULL_STATS=1: the drop-in counts its waits and prints the counts at exit. */
#ifndef LULL_POSIX_STATS_H
#define LULL_POSIX_STATS_H

#include "../locks/cond_foreign.h"

/* Null while counting is off. */
lull_wait_tally *lull_posix_tally(void);

/* Counts a wait that libc serves. */
void lull_posix_count_forwarded(void);

#endif
