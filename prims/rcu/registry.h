/* All reader slots of the process. Slots are reused and their memory is never given back, so a thread may
 * exit without telling lull. */
#ifndef LULL_RCU_REGISTRY_H
#define LULL_RCU_REGISTRY_H

#include "../../arch/cpu.h"
#include "slot.h"

typedef struct lull_impl_rcu_reader {
    _Alignas(2 * LULL_ARCH_CACHE_LINE) lull_impl_rcu_slot slot;
    uint64_t next;    /* the address of its thread's next reader */
    uint64_t relocks; /* the read-mostly lock's, while its word says so */
    /* Under the registry's lock: */
    uint32_t owner; /* a thread id */
    uint32_t generation;
    uintptr_t owner_mark;
} lull_rcu_reader;

static inline lull_rcu_reader *lull_rcu_next_own(const lull_rcu_reader *reader)
{
    return (lull_rcu_reader *)(uintptr_t)lull_arch_load64(&reader->next, LULL_ORDER_RELAXED);
}

static inline bool lull_rcu_is_pinned(const lull_rcu_reader *reader)
{
    /* Acquire: pairs with the unpinning, for lull_rcu_await_unlocks. */
    return (lull_arch_load32(&reader->slot.attention, LULL_ORDER_ACQUIRE) & LULL_IMPL_RCU_PINNED) != 0;
}

/* The domain of the slots that read-mostly locks use, which is no address. */
enum { LULL_RCU_NO_DOMAIN = 1 };

enum { LULL_RCU_CHUNK_READERS = 127, LULL_RCU_READERS_PER_WORD = 64 };

typedef struct lull_rcu_chunk {
    uint64_t next;    /* an address */
    uint64_t used[2]; /* a bit for each reader that is in use */
    lull_rcu_reader readers[LULL_RCU_CHUNK_READERS];
} lull_rcu_chunk;

/* Zero starts at the first reader. */
typedef struct lull_rcu_cursor {
    lull_rcu_chunk *chunk;
    uint32_t index;
} lull_rcu_cursor;

/* Steps through every reader that is in use, without a lock. Returns null at the end. */
lull_rcu_reader *lull_rcu_next_reader(lull_rcu_cursor *cursor);

/* Gives the calling thread one more reader, bound to `domain` and outside any section. */
lull_rcu_reader *lull_rcu_claim_reader(uintptr_t domain);

/* Drops the readers of threads that are gone: all that a fork child lacks, and now and then some that have
 * exited. Call it before a scan. */
void lull_rcu_prepare_scan(void);

/* Asks a slot's thread for a wake-up, and returns the `attention` to sleep on. */
uint32_t lull_rcu_ask(lull_impl_rcu_slot *slot);

/* Wakes those who have asked, and clears the bits `clear` of the slot's `attention`. */
void lull_rcu_answer(lull_impl_rcu_slot *slot, uint32_t clear);

#endif
