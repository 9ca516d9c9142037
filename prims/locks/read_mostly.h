/** @file
 * The read-mostly lock: a read/write lock whose readers write only to memory of their own thread, so that
 * readers on different CPUs do not slow each other down. A writer pays for that by looking at every thread
 * that has used such a lock, or RCU.
 *
 * Threads need no registration, and may exit without notice once they hold no lock. A read lock belongs to
 * the thread that took it, which may take it again, but cannot upgrade it. A waiting writer stops new
 * readers, and neither side starves, as under LULL_RWLOCK_FAIR.
 *
 * A thread's first read lock borrows a slot from RCU, and aborts if no memory can be mapped for one. A writer
 * that has to sleep calls membarrier, unless RCU uses fences. A fork child drops other threads' read locks,
 * as it does their RCU read sections. */
#ifndef LULL_LOCKS_READ_MOSTLY_H
#define LULL_LOCKS_READ_MOSTLY_H

#include "../rcu/slot.h"
#include "rwlock.h"

/** Zero bytes are a free lock. It needs no destroy, and its last user may free it right after unlocking. Keep
 * it out of cache lines that are written often. */
typedef struct LULL_IMPL_CAPABILITY("rwlock") lull_read_mostly {
    lull_rwlock impl_gate;
    uint32_t impl_generation;
    uint32_t impl_is_written;
} lull_read_mostly;

/* Internal; read_mostly.c explains the slots. A null deadline does not wait. */
LULL_API int lull_impl_read_mostly_read_lock(lull_read_mostly *lock, const lull_time *deadline);
LULL_API void lull_impl_read_mostly_read_unlock(lull_read_mostly *lock);

/* Returns false, with the slot empty again, if a writer has the gate or is waiting for it. */
LULL_ARCH_INLINE bool lull_impl_read_mostly_enter(lull_read_mostly *lock, lull_impl_rcu_slot *slot,
                                                  bool fenced)
{
    const uint64_t *gate = &lock->impl_gate.impl_state;
    /* A reader gives way early, so that a writer waits neither for one that polls nor for a CPU. */
    if (LULL_IMPL_UNLIKELY(lull_arch_load64(gate, LULL_ORDER_RELAXED) &
                           (LULL_IMPL_RWLOCK_WRITER | LULL_IMPL_RWLOCK_CLOSED)))
        return false;
    /* Seq_cst: pairs with the writer's fence, so one of the two sees the other. The load also acquires from
     * the last write unlock. */
    lull_arch_store64(&slot->word, (uintptr_t)lock, LULL_ORDER_SEQ_CST);
    if (LULL_IMPL_LIKELY((lull_arch_load64(gate, LULL_ORDER_SEQ_CST) & LULL_IMPL_RWLOCK_WRITER) == 0))
        return true;
    lull_impl_rcu_end_section(slot, fenced);
    return false;
}

LULL_ARCH_INLINE bool lull_impl_read_mostly_enter_quickly(lull_read_mostly *lock)
{
    lull_impl_rcu_slot *slot = LULL_IMPL_RCU_OWN(for_read_mostly);
    return LULL_IMPL_LIKELY(lull_arch_load64(&slot->word, LULL_ORDER_RELAXED) == 0) &&
           lull_impl_read_mostly_enter(lock, slot, false);
}

/** Takes a read lock unless a writer holds the lock or is waiting for it. Returns 0 or EBUSY, and
 * waits for no holder. On success, acquires from the last write unlock. */
LULL_INLINE int lull_read_mostly_read_lock_try(lull_read_mostly *lock) LULL_IMPL_SHARES_ON_0(lock)
{
    return lull_impl_read_mostly_enter_quickly(lock)
               ? 0
               : lull_impl_read_mostly_read_lock(lock, (const lull_time *)0);
}

/** Blocks until it has a read lock, or until `deadline`. Returns 0 or ETIMEDOUT. On success, acquires from
 * the last write unlock. */
LULL_INLINE int lull_read_mostly_read_lock_timed(lull_read_mostly *lock, lull_time deadline)
    LULL_IMPL_SHARES_ON_0(lock)
{
    if (lull_impl_read_mostly_enter_quickly(lock))
        return 0;
    const lull_time copy = deadline; /* so that the fast path keeps it in a register */
    return lull_impl_read_mostly_read_lock(lock, &copy);
}

/** Blocks until it has a read lock. Never fails. Acquires from the last write unlock. */
LULL_INLINE void lull_read_mostly_read_lock(lull_read_mostly *lock) LULL_IMPL_SHARES(lock)
{
    (void)lull_read_mostly_read_lock_timed(lock, LULL_FOREVER);
}

/** Gives up a read lock; aborts if this thread has none. Never blocks, though it may wake a writer. Releases
 * to the next writer. */
LULL_INLINE void lull_read_mostly_read_unlock(lull_read_mostly *lock) LULL_IMPL_UNSHARES(lock)
{
    lull_impl_rcu_slot *slot = LULL_IMPL_RCU_OWN(for_read_mostly);
    if (LULL_IMPL_LIKELY(lull_arch_load64(&slot->word, LULL_ORDER_RELAXED) == (uintptr_t)lock))
        lull_impl_rcu_end_section(slot, false);
    else
        lull_impl_read_mostly_read_unlock(lock);
}

/** Takes the write lock if nobody holds the lock or is taking it just then. Returns 0 or EBUSY. Waits for no
 * holder, though readers may wait for it for a moment. On success, acquires from every earlier unlock. */
LULL_API int lull_read_mostly_write_lock_try(lull_read_mostly *lock) LULL_IMPL_ACQUIRES_ON_0(lock);

/** Blocks until it has the write lock, or until `deadline`. Returns 0; or ETIMEDOUT, having let in the
 * readers that it held up. Aborts if it would wait for this thread's own read lock for ever. On success,
 * acquires from every earlier unlock. */
LULL_API int lull_read_mostly_write_lock_timed(lull_read_mostly *lock, lull_time deadline)
    LULL_IMPL_ACQUIRES_ON_0(lock);

/** Blocks until it has the write lock. Never fails; aborts if this thread holds a read lock. Acquires from
 * every earlier unlock. */
LULL_API void lull_read_mostly_write_lock(lull_read_mostly *lock) LULL_IMPL_ACQUIRES(lock);

/** Gives up the write lock; aborts if it is not held. Blocks only briefly, to wake sleepers. Releases to
 * every later holder. */
LULL_API void lull_read_mostly_write_unlock(lull_read_mostly *lock) LULL_IMPL_RELEASES(lock);

/** Under LULL_CHECKED, aborts unless the calling thread holds the lock, for reading or for writing. Otherwise
 * like lull_mutex_assert_held. */
LULL_INLINE void lull_read_mostly_assert_read_held(const lull_read_mostly *lock)
    LULL_IMPL_ASSERTS_SHARED(lock)
{
    (void)lock;
}

/** lull_read_mostly_assert_read_held for which a read lock is not enough. */
LULL_INLINE void lull_read_mostly_assert_write_held(const lull_read_mostly *lock) LULL_IMPL_ASSERTS(lock)
{
    (void)lock;
}

#endif
