/* What the checks can tell from a lock's own bytes.
 *
 * A lock has no init or destroy, so nothing says when its address passes to a new lock, which must not
 * inherit the old one's order. But a new lock is all zeros. So an observed unlock leaves a mark in the lock,
 * in a bit that the lock ignores, and a free lock with no mark is new. An unlock that is not observed may
 * wipe the mark. That only makes the checks forget. */
#ifndef LULL_DEBUG_MARKS_H
#define LULL_DEBUG_MARKS_H

#include "check.h"

const char *lull_lock_kind_name(uint32_t use);
size_t lull_lock_size(uint32_t use);

/* For the holder. The two mutexes are marked by their unlock calls instead. */
void lull_lock_mark(void *lock, uint32_t use);

/* False only if nobody holds it in the manner of `use`. */
bool lull_lock_may_be_held(const void *lock, uint32_t use);

/* False only if the calling thread does not. */
bool lull_lock_may_be_held_by_caller(const void *lock, uint32_t use);

/* In read_mostly.c. Weak, so that the checks do not bring RCU into a program. */
__attribute__((weak, visibility("hidden"))) bool lull_read_mostly_is_read_by_caller(const void *lock);

bool lull_lock_is_new(const void *lock, uint32_t use);

/* Whether the memory still seems to hold a free lock with a mark. Never true of a once. */
bool lull_lock_is_at_rest(const void *lock, uint32_t kind);

/* Whether this is a read lock that no waiting writer can hold up. */
bool lull_lock_passes_writers(const void *lock, uint32_t use);

#endif
