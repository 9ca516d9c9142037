/* What the rest of RCU may ask about readers. reader.c calls nothing but the registry and fences.c. */
#ifndef LULL_RCU_READER_H
#define LULL_RCU_READER_H

#include "registry.h"

/* Null unless the calling thread is inside a read section of the domain. */
lull_rcu_reader *lull_rcu_open_reader_for(const void *domain);

/* Inside a read section of the domain, has its outermost unlock reclaim, and returns true. */
bool lull_rcu_defer_to_unlock(const void *domain);

/* After a grace period: waits until no unlock is still reclaiming for the domain. */
void lull_rcu_await_unlocks(const void *domain);

#endif
