/* The inline part of an RCU reader. Internal, but part of the ABI.
 *
 * A slot is library memory that one thread uses for one domain. `word` is 0 outside a read section. Inside,
 * it is the domain's version when the outermost lock was taken, plus the nesting depth, plus OWES if the
 * outermost unlock is to reclaim. Only its thread writes it.
 *
 * Every store to `word` releases, and pairs with the acquire in grace.c's scan, so that a section that is
 * seen to be over has finished its reads. Nothing here orders such a store before the loads that follow it;
 * the updater's membarrier does. */
#ifndef LULL_RCU_SLOT_H
#define LULL_RCU_SLOT_H

#include "../base/api.h"
#include "../base/thread_local.h"

#define LULL_IMPL_RCU_VERSION_STEP (UINT64_C(1) << 21)
#define LULL_IMPL_RCU_OWES (UINT64_C(1) << 20)
#define LULL_IMPL_RCU_DEPTH (LULL_IMPL_RCU_OWES - 1)

/* `attention` has WAKE while an updater may sleep on it, and PINNED while the thread reclaims after its
 * section, for which the domain must stay. The higher bits count the times that it has answered. */
enum { LULL_IMPL_RCU_WAKE = 1, LULL_IMPL_RCU_PINNED = 2, LULL_IMPL_RCU_ANSWER = 4 };

typedef struct lull_impl_rcu_slot {
    uint64_t word;
    uint64_t domain; /* an address; changed only while `word` is 0 and it is not PINNED */
    uint32_t attention;
} lull_impl_rcu_slot;

/* The slots start at a placeholder with no domain, and a word that is not 0, has no depth and is no lock's
 * address, which sends every call out of line. They stay there when readers need real fences. */
typedef struct lull_impl_rcu_thread_slots {
    lull_impl_rcu_slot *for_default;
    lull_impl_rcu_slot *latest;
    struct lull_impl_rcu_reader *all;
    lull_impl_rcu_slot *for_read_mostly;
} lull_impl_rcu_thread_slots;

LULL_API LULL_IMPL_THREAD_LOCAL lull_impl_rcu_thread_slots lull_impl_rcu_slots;

LULL_API const lull_impl_rcu_thread_slots *lull_impl_rcu_own_slots(void);

/* The member at `offset` of the running thread's lull_impl_rcu_slots, even if a fiber has just moved here. */
LULL_ARCH_INLINE lull_impl_rcu_slot *lull_impl_rcu_own_slot(size_t offset)
{
#ifdef LULL_IMPL_HAS_STATIC_TLS
    uintptr_t start;
    LULL_ARCH_TLS_OFFSET(start, lull_impl_rcu_slots);
    return (lull_impl_rcu_slot *)lull_arch_tls_load(start + offset);
#else
    return *(lull_impl_rcu_slot *const *)(const void *)((const char *)lull_impl_rcu_own_slots() + offset);
#endif
}

#define LULL_IMPL_RCU_OWN(member) lull_impl_rcu_own_slot(offsetof(lull_impl_rcu_thread_slots, member))

struct lull_rcu_domain;
LULL_API __attribute__((cold)) void lull_impl_rcu_lock(struct lull_rcu_domain *domain);
LULL_API __attribute__((cold)) void lull_impl_rcu_unlock(struct lull_rcu_domain *domain);
LULL_API __attribute__((cold)) void lull_impl_rcu_answer(lull_impl_rcu_slot *slot);

/* Returns false, changing nothing, for the placeholder. */
LULL_ARCH_INLINE bool lull_impl_rcu_enter(lull_impl_rcu_slot *slot, const uint64_t *version)
{
    uint64_t word = lull_arch_load64(&slot->word, LULL_ORDER_RELAXED);
    if (LULL_IMPL_LIKELY(word == 0))
        word = lull_arch_load64(version, LULL_ORDER_RELAXED);
    else if ((word & LULL_IMPL_RCU_DEPTH) == 0)
        return false;
    lull_arch_store64(&slot->word, word + 1, LULL_ORDER_RELEASE);
    lull_arch_compiler_fence();
    return true;
}

LULL_ARCH_INLINE void lull_impl_rcu_end_section(lull_impl_rcu_slot *slot, bool fenced)
{
    lull_arch_store64(&slot->word, 0, LULL_ORDER_RELEASE);
    lull_arch_compiler_fence();
    if (fenced) /* pairs with lull_rcu_heavy_fence */
        lull_arch_fence(LULL_ORDER_SEQ_CST);
    if (LULL_IMPL_UNLIKELY(lull_arch_load32(&slot->attention, LULL_ORDER_RELAXED) & LULL_IMPL_RCU_WAKE))
        lull_impl_rcu_answer(slot);
}

/* Returns false, changing nothing, outside a section and at the end of one that OWES. */
LULL_ARCH_INLINE bool lull_impl_rcu_leave(lull_impl_rcu_slot *slot, bool fenced)
{
    uint64_t word = lull_arch_load64(&slot->word, LULL_ORDER_RELAXED);
    if (LULL_IMPL_UNLIKELY((word & (LULL_IMPL_RCU_OWES | LULL_IMPL_RCU_DEPTH)) != 1)) {
        if ((word & LULL_IMPL_RCU_DEPTH) <= 1)
            return false;
        lull_arch_store64(&slot->word, word - 1, LULL_ORDER_RELEASE);
        return true;
    }
    lull_impl_rcu_end_section(slot, fenced);
    return true;
}

#endif
