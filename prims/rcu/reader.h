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

static inline bool lull_rcu_is_pinned(const lull_rcu_reader *reader)
{
    /* Acquire: pairs with the unpinning, for lull_rcu_await_unlocks. */
    return (lull_arch_load32(&reader->slot.attention, LULL_ORDER_ACQUIRE) & LULL_IMPL_RCU_PINNED) != 0;
}

#endif
