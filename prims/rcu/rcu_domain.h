/** @file
 * RCU domains. Readers of one domain hold up only that domain. rcu.h has the same calls for the default
 * domain.
 *
 * A read section may nest a million deep and may block, but must end on the thread that began it, before that
 * thread exits. No thread registers. Callbacks run under none of lull's locks and outside any read section of
 * their domain, in no promised order. They may retire and synchronize. If one throws, it has run, the rest
 * stay pending, and the exception leaves the call that ran it. One that runs inline runs inside its caller's
 * locks and sections of other domains. */
#ifndef LULL_RCU_RCU_DOMAIN_H
#define LULL_RCU_RCU_DOMAIN_H

#include "../base/deadline.h"
#include "../base/executor.h"
#include "slot.h"

/** Embed one in each object that may be retired. It needs no initialising. */
typedef struct lull_rcu_head {
    struct lull_rcu_head *impl_next;
    void (*impl_reclaim)(struct lull_rcu_head *head);
} lull_rcu_head;

/** Zero bytes are ready for use. Call lull_rcu_domain_destroy before freeing one that has been retired to or
 * polled. */
typedef struct lull_rcu_domain {
    uint64_t impl_words[64];
} lull_rcu_domain;

/* Internal. The version has the middle of the first 128 bytes to itself, however the domain is aligned. */
enum { LULL_IMPL_RCU_VERSION_WORD = 7 };

/** Begins a read section. It is wait-free, with no atomic read-modify-write, no system call and, where
 * membarrier is used, no fence; unless the thread needs another slot: one for the default domain, and one for
 * each other that it reads at the same time. That blocks briefly, and aborts if a page cannot be mapped.
 * Orders no memory: read shared pointers with lull_rcu_dereference. */
LULL_INLINE void lull_rcu_domain_read_lock(lull_rcu_domain *domain)
{
    lull_impl_rcu_slot *slot = LULL_IMPL_RCU_OWN(latest);
    if (LULL_IMPL_LIKELY(lull_arch_load64(&slot->domain, LULL_ORDER_RELAXED) == (uintptr_t)domain))
        (void)lull_impl_rcu_enter(slot, &domain->impl_words[LULL_IMPL_RCU_VERSION_WORD]);
    else
        lull_impl_rcu_lock(domain);
}

/** Ends a read section; aborts if there is none. Wait-free, and wakes an updater that sleeps on it. If the
 * section has retired or polled, the outermost unlock may reclaim, and block, as lull_rcu_domain_retire does.
 * Releases to the grace periods that waited for it. */
LULL_INLINE void lull_rcu_domain_read_unlock(lull_rcu_domain *domain)
{
    lull_impl_rcu_slot *slot = LULL_IMPL_RCU_OWN(latest);
    if (LULL_IMPL_UNLIKELY(lull_arch_load64(&slot->domain, LULL_ORDER_RELAXED) != (uintptr_t)domain ||
                           !lull_impl_rcu_leave(slot, false)))
        lull_impl_rcu_unlock(domain);
}

/** Blocks until every read section that had begun has ended, and acquires from them. Later sections see all
 * that the caller wrote before. Concurrent callers share a grace period. May run callbacks, as
 * lull_rcu_domain_retire does. Aborts inside a read section of the domain, or if membarrier has stopped
 * working. */
LULL_API void lull_rcu_domain_synchronize(lull_rcu_domain *domain);

/** lull_rcu_domain_synchronize that gives up at `deadline`, though callbacks that it runs may take longer.
 * Returns 0 or ETIMEDOUT. */
LULL_API int lull_rcu_domain_synchronize_timed(lull_rcu_domain *domain, lull_time deadline);

/** Has reclaim(head) called once every read section that has begun has ended. Allocates nothing, is not held
 * up by a stalled reader and never fails; aborts on a null `reclaim`. Safe inside a read section or a
 * callback. Releases to the callback.
 *
 * **It may run callbacks**, even this one, under the caller's own locks, unless the domain has an executor or
 * a lent thread. That happens in every 2048th call, and in one of the first 32 calls that come 10 ms after
 * the last such time. It runs one slice, which is at most 3072 callbacks. Only if callbacks have retired more
 * objects does a slice grow, to keep up with them.
 *
 * **It may wait** in those same calls, if more than 65,536 callbacks are pending. It gives a thread that is
 * in the middle of a grace period up to 10 ms to finish. With an executor or a lent thread it then waits
 * until that has run 4096 more callbacks, after those that earlier callers are waiting for. It gives up after
 * 10 ms in which none has finished. */
LULL_API void lull_rcu_domain_retire(lull_rcu_domain *domain, lull_rcu_head *head,
                                     void (*reclaim)(lull_rcu_head *head));

/** Reclaims what it can without waiting for a reader. Returns 0 if no callback is then pending, and otherwise
 * EBUSY. A result of 0 acquires from the callbacks. Safe wherever lull_rcu_domain_retire is. */
LULL_API int lull_rcu_domain_poll(lull_rcu_domain *domain);

/** lull_rcu_domain_poll for a thread that cannot afford a long backlog. It runs callbacks in slices, as
 * lull_rcu_domain_retire does, and begins no second or later slice after `deadline`. */
LULL_API int lull_rcu_domain_poll_timed(lull_rcu_domain *domain, lull_time deadline);

/** Returns about how many callbacks have been retired and have not finished; exactly, when nothing else is
 * going on. Blocks only briefly, never fails, and orders no memory. */
LULL_API size_t lull_rcu_domain_pending(lull_rcu_domain *domain);

/** Blocks until every callback that was retired earlier, by any thread, has finished, and acquires from them.
 * May run them. Aborts as lull_rcu_domain_synchronize does, and inside a callback of the domain. */
LULL_API void lull_rcu_domain_barrier(lull_rcu_domain *domain);

/** lull_rcu_domain_barrier that gives up at `deadline`, though callbacks that it runs may take longer.
 * Returns 0 or ETIMEDOUT. */
LULL_API int lull_rcu_domain_barrier_timed(lull_rcu_domain *domain, lull_time deadline);

/** Has `executor` run the callbacks from now on, a batch to a task; null goes back to running them inline, as
 * happens to a batch that it refuses. A barrier waits for the executor, so must not be called from its only
 * thread. Blocks only briefly, and never fails. Releases to the calls of `executor`. */
LULL_API void lull_rcu_domain_set_executor(lull_rcu_domain *domain, const lull_executor *executor);

/** Lends the calling thread to reclaiming, so that only it, or an executor, runs callbacks; each then runs
 * within about 10 ms and a grace period. It uses no CPU while nothing is pending. Blocks until
 * lull_rcu_domain_stop, and returns 0; or returns EBUSY if the domain has such a thread already. Aborts as
 * lull_rcu_domain_synchronize does. */
LULL_API int lull_rcu_domain_run(lull_rcu_domain *domain);

/** Makes the present lull_rcu_domain_run return, or else the next, once any grace period and batch that it
 * has begun are over. Blocks only briefly, and never fails. Releases to that return. */
LULL_API void lull_rcu_domain_stop(lull_rcu_domain *domain);

/** Blocks until every callback has finished, also those that callbacks retire, and leaves the domain as good
 * as zeroed. No other call may be under way, except read sections that have begun, so stop and join a lent
 * thread first. Aborts as lull_rcu_domain_barrier does. */
LULL_API void lull_rcu_domain_destroy(lull_rcu_domain *domain);

#endif
