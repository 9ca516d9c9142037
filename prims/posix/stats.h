/* LULL_STATS=1: the drop-in counts its waits and prints the counts at exit. */
#ifndef LULL_POSIX_STATS_H
#define LULL_POSIX_STATS_H

#include "../locks/foreign_spin.h"

/* Each has a line in the report: the first always, and the rest if the library replaces them. */
typedef enum lull_posix_kind {
    LULL_POSIX_COND,
    LULL_POSIX_MUTEX,
    LULL_POSIX_RWLOCK,
    LULL_POSIX_SEMAPHORE,
    LULL_POSIX_BARRIER,
    LULL_POSIX_KINDS
} lull_posix_kind;

/* Defined only in the library that replaces them all. */
extern const bool lull_posix_all __attribute__((weak, visibility("hidden")));

static inline bool lull_posix_replaces_all(void)
{
    return &lull_posix_all != NULL;
}

/* Null while counting is off. */
lull_wait_tally *lull_posix_tally(lull_posix_kind kind);

/* Counts a wait that is left wholly to libc. */
void lull_posix_count_forwarded(lull_posix_kind kind);

/* Counts wake calls that were put off until an unlock. */
void lull_posix_count_late_wakes(uint32_t count);

#endif
