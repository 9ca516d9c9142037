/** @file
 * RCU on the default domain, and its pointer helpers. Each function blocks, fails and orders memory as its
 * namesake in rcu_domain.h does. */
#ifndef LULL_RCU_RCU_H
#define LULL_RCU_RCU_H

#include "rcu_domain.h"

/* Internal. */
LULL_API lull_rcu_domain lull_impl_rcu_default;
#ifdef __clang_analyzer__ /* which takes a pointer that becomes a number for a leak */
uintptr_t lull_impl_rcu_escape(int unused, ...);
#define LULL_IMPL_RCU_WORD(pointer, value) lull_impl_rcu_escape(0, value)
#else
#define LULL_IMPL_RCU_WORD(pointer, value) ((uintptr_t)(1 ? (value) : (pointer))) /* checks their types */
#endif

LULL_ARCH_INLINE bool lull_impl_rcu_swap_if(uint64_t *word, uint64_t expected, uint64_t desired)
{
    return lull_arch_cas64(word, expected, desired, LULL_ORDER_ACQ_REL) == expected;
}

/** Reads the shared pointer variable `pointer`. The object lasts until the read section ends. Acquires from
 * the assign or exchange that stored it. */
#define lull_rcu_dereference(pointer)                                                                 \
    ((__typeof__(&*(pointer)))(uintptr_t)lull_arch_load64((const uint64_t *)(const void *)&(pointer), \
                                                          LULL_ORDER_ACQUIRE))

/** Stores `value` in the shared pointer variable `pointer`. Releases to the readers that see it. */
#define lull_rcu_assign(pointer, value) \
    lull_arch_store64((uint64_t *)(void *)&(pointer), LULL_IMPL_RCU_WORD(pointer, value), LULL_ORDER_RELEASE)

/** lull_rcu_assign that atomically returns the previous value, and acquires from the call that stored that.
 */
#define lull_rcu_exchange(pointer, value)                  \
    ((__typeof__(&*(pointer)))(uintptr_t)lull_arch_swap64( \
        (uint64_t *)(void *)&(pointer), LULL_IMPL_RCU_WORD(pointer, value), LULL_ORDER_ACQ_REL))

/** Atomically stores `value` if `pointer` equals `expected`, and returns whether it did. Orders memory as
 * lull_rcu_exchange does. Use it inside a read section, or the expected object could be freed and its address
 * used again. */
#define lull_rcu_compare_and_swap(pointer, expected, value)                                      \
    lull_impl_rcu_swap_if((uint64_t *)(void *)&(pointer), LULL_IMPL_RCU_WORD(pointer, expected), \
                          LULL_IMPL_RCU_WORD(pointer, value))

/** The object of type `type` whose member `member` is at `head`: a lull_rcu_head, or the node of a list or
 * table. */
#define lull_rcu_container_of(head, type, member) \
    ((type *)(void *)((char *)(1 ? (head) : &((type *)0)->member) - offsetof(type, member)))

/** Makes readers use real fences, so that updaters never interrupt other CPUs with membarrier.
 * LULL_RCU_FENCES=1 does the same, and so does a kernel that refuses the call. Returns 0, or EBUSY if any
 * domain or read-mostly lock has already been used without them. Blocks only briefly. */
LULL_API int lull_rcu_enable_fences(void);

/** Returns whether readers use real fences, and settles that for good. Blocks only briefly, and never fails.
 */
LULL_API bool lull_rcu_uses_fences(void);

/** Returns the default domain. Never blocks or fails. */
LULL_INLINE lull_rcu_domain *lull_rcu_default_domain(void)
{
    return &lull_impl_rcu_default;
}

/** Begins a read section. */
LULL_INLINE void lull_rcu_read_lock(void)
{
    const uint64_t *version = &lull_impl_rcu_default.impl_words[LULL_IMPL_RCU_VERSION_WORD];
    if (LULL_IMPL_UNLIKELY(!lull_impl_rcu_enter(LULL_IMPL_RCU_OWN(for_default), version)))
        lull_impl_rcu_lock(&lull_impl_rcu_default);
}

/** Ends a read section. */
LULL_INLINE void lull_rcu_read_unlock(void)
{
    if (LULL_IMPL_UNLIKELY(!lull_impl_rcu_leave(LULL_IMPL_RCU_OWN(for_default), false)))
        lull_impl_rcu_unlock(&lull_impl_rcu_default);
}

/** Waits for the read sections that have begun. */
LULL_INLINE void lull_rcu_synchronize(void)
{
    lull_rcu_domain_synchronize(&lull_impl_rcu_default);
}

/** lull_rcu_synchronize that returns ETIMEDOUT at `deadline`. */
LULL_INLINE int lull_rcu_synchronize_timed(lull_time deadline)
{
    return lull_rcu_domain_synchronize_timed(&lull_impl_rcu_default, deadline);
}

/** Has reclaim(head) called after a grace period. */
LULL_INLINE void lull_rcu_retire(lull_rcu_head *head, void (*reclaim)(lull_rcu_head *head))
{
    lull_rcu_domain_retire(&lull_impl_rcu_default, head, reclaim);
}

/** Reclaims without waiting for a reader. Returns 0, or EBUSY if callbacks remain. */
LULL_INLINE int lull_rcu_poll(void)
{
    return lull_rcu_domain_poll(&lull_impl_rcu_default);
}

/** lull_rcu_poll that leaves the rest of a long backlog at `deadline`. */
LULL_INLINE int lull_rcu_poll_timed(lull_time deadline)
{
    return lull_rcu_domain_poll_timed(&lull_impl_rcu_default, deadline);
}

/** Returns about how many callbacks are pending. */
LULL_INLINE size_t lull_rcu_pending(void)
{
    return lull_rcu_domain_pending(&lull_impl_rcu_default);
}

/** Waits for every earlier callback to finish. */
LULL_INLINE void lull_rcu_barrier(void)
{
    lull_rcu_domain_barrier(&lull_impl_rcu_default);
}

/** lull_rcu_barrier that returns ETIMEDOUT at `deadline`. */
LULL_INLINE int lull_rcu_barrier_timed(lull_time deadline)
{
    return lull_rcu_domain_barrier_timed(&lull_impl_rcu_default, deadline);
}

/** Chooses who runs the callbacks. */
LULL_INLINE void lull_rcu_set_executor(const lull_executor *executor)
{
    lull_rcu_domain_set_executor(&lull_impl_rcu_default, executor);
}

/** Lends the calling thread to reclaiming, until lull_rcu_stop. */
LULL_INLINE int lull_rcu_run(void)
{
    return lull_rcu_domain_run(&lull_impl_rcu_default);
}

/** Makes lull_rcu_run return. */
LULL_INLINE void lull_rcu_stop(void)
{
    lull_rcu_domain_stop(&lull_impl_rcu_default);
}

#endif
