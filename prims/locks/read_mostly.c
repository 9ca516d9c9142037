/* The lock is a lull_rwlock, the gate. A writer holds that for writing, and then waits until no reader is
 * left.
 *
 * A reader holds the lock by having its address in the word of one of its thread's RCU slots. It stores the
 * address and then looks at the gate, and a writer takes the gate and then looks at the slots. A reader that
 * finds a writer there empties its slot, spins, and then queues at the gate as a reader. It fills the slot
 * again while it is inside the gate, where no writer can be, and leaves the gate at once.
 *
 * A thread that locks again cannot wait, since a writer may be waiting for it. It adds RELOCKED to the word,
 * which sends the unlock out of line, and counts in `relocks`.
 *
 * A thread has one slot for each read lock that it holds, all bound to a domain that no RCU updater waits
 * for. The inline calls use the first. Until the thread has that, and for good if readers need real fences,
 * they see a placeholder that is never empty. Emptying a slot and waking its writer are RCU's end of a
 * section.
 *
 * `is_written` is set while the gate's holder has outlasted the readers. Anyone else at the gate is only
 * waiting, and a fork child must forget them. So `generation` is the fork generation that last used the gate,
 * and the first thread of another clears the gate unless `is_written`. */
#include "read_mostly.h"

#include "../../kernel_if/report.h"
#include "../base/fork.h"
#include "../debug/marks.h"
#include "../park/waitq.h"
#include "../rcu/fences.h"
#include "../rcu/outlast.h"
#include "../rcu/rcu.h"
#include "../rcu/registry.h"

enum { RELOCKED = 1 };

/* The acquires pair with the releases in slot.h and registry.c. */
static bool holds(const lull_rcu_reader *reader, const void *lock)
{
    return (lull_arch_load64(&reader->slot.word, LULL_ORDER_ACQUIRE) & ~(uint64_t)RELOCKED) ==
               (uintptr_t)lock &&
           lull_arch_load64(&reader->slot.domain, LULL_ORDER_ACQUIRE) == LULL_RCU_NO_DOMAIN;
}

/* With a null lock, an empty one. */
static lull_rcu_reader *own_reader_holding(const lull_read_mostly *lock)
{
    lull_rcu_reader *reader = lull_impl_rcu_slots.all;
    while (reader != NULL && !holds(reader, lock))
        reader = lull_rcu_next_own(reader);
    return reader;
}

bool lull_read_mostly_is_read_by_caller(const void *lock)
{
    return own_reader_holding(lock) != NULL;
}

static lull_impl_rcu_slot *empty_slot(void)
{
    lull_rcu_reader *reader = own_reader_holding(NULL);
    if (reader == NULL) {
        reader = lull_rcu_claim_reader(LULL_RCU_NO_DOMAIN);
        lull_arch_fence(
            LULL_ORDER_SEQ_CST); /* pairs with the writer's, so that its scan finds the new slot */
    }
    if (!lull_rcu_uses_fences() && lull_arch_load64(&lull_impl_rcu_slots.for_read_mostly->domain,
                                                    LULL_ORDER_RELAXED) != LULL_RCU_NO_DOMAIN)
        lull_impl_rcu_slots.for_read_mostly = &reader->slot;
    return &reader->slot;
}

/* Call before any use of the gate. The acquire pairs with the release below. */
static void forget_waiters_of_parent(lull_read_mostly *lock)
{
    uint32_t generation = lull_fork_generation();
    if (LULL_IMPL_LIKELY(lull_arch_load32(&lock->impl_generation, LULL_ORDER_ACQUIRE) == generation))
        return;
    lull_waitq *queue = lull_waitq_lock_object(lock);
    if (lull_arch_load32(&lock->impl_generation, LULL_ORDER_RELAXED) != generation && !lock->impl_is_written)
        lull_arch_store64(&lock->impl_gate.impl_state, 0, LULL_ORDER_RELAXED);
    lull_arch_store32(&lock->impl_generation, generation, LULL_ORDER_RELEASE);
    lull_waitq_unlock(queue);
}

static int enter_through_gate(lull_read_mostly *lock, lull_impl_rcu_slot *slot, lull_time deadline)
{
    if (lull_rwlock_read_lock_timed(&lock->impl_gate, deadline) != 0)
        return lull_deadline_error(lull_deadline_at(deadline));
    /* Release: as every store to a slot's word. The gate's unlock publishes it to the next writer. */
    lull_arch_store64(&slot->word, (uintptr_t)lock, LULL_ORDER_RELEASE);
    lull_rwlock_read_unlock(&lock->impl_gate);
    return 0;
}

static int enter_after_writer(lull_read_mostly *lock, lull_impl_rcu_slot *slot, lull_time deadline)
{
    lull_spinner spinner;
    lull_spinner_begin(&spinner, lock, LULL_WAIT_LOCK, lull_deadline_at(deadline));
    bool has_entered = false;
    while (!has_entered && lull_spinner_again(&spinner))
        has_entered = lull_impl_read_mostly_enter(lock, slot, lull_rcu_uses_fences());
    if (!has_entered)
        lull_span_discard(&spinner.span);
    int result = has_entered ? 0 : enter_through_gate(lock, slot, deadline);
    lull_spinner_end(&spinner, result == 0);
    return result;
}

static uint64_t relocks_of(const lull_rcu_reader *reader)
{
    return lull_arch_load64(&reader->slot.word, LULL_ORDER_RELAXED) & RELOCKED ? reader->relocks : 0;
}

static void count_relocks(lull_rcu_reader *reader, const lull_read_mostly *lock, uint64_t relocks)
{
    reader->relocks = relocks;
    lull_arch_store64(&reader->slot.word, (uintptr_t)lock | (relocks > 0 ? RELOCKED : 0), LULL_ORDER_RELEASE);
}

__attribute__((noinline)) int lull_impl_read_mostly_read_lock(lull_read_mostly *lock,
                                                              const lull_time *deadline)
{
    lull_rcu_reader *reader = own_reader_holding(lock);
    if (reader != NULL) {
        count_relocks(reader, lock, relocks_of(reader) + 1);
        return 0;
    }
    lull_impl_rcu_slot *slot = empty_slot();
    if (lull_impl_read_mostly_enter(lock, slot, lull_rcu_uses_fences()))
        return 0;
    forget_waiters_of_parent(lock);
    if (lull_impl_read_mostly_enter(lock, slot, lull_rcu_uses_fences()))
        return 0;
    return deadline != NULL ? enter_after_writer(lock, slot, *deadline) : EBUSY;
}

__attribute__((noinline)) void lull_impl_read_mostly_read_unlock(lull_read_mostly *lock)
{
    lull_rcu_reader *reader = own_reader_holding(lock);
    if (reader == NULL)
        lull_report_fatal("lull_read_mostly_read_unlock", "this thread holds no read lock");
    if (relocks_of(reader) > 0)
        count_relocks(reader, lock, reader->relocks - 1);
    else
        lull_impl_rcu_end_section(&reader->slot, lull_rcu_uses_fences());
}

/* For the holder of the gate. Returns false, having given that up, if a reader is left at the deadline. */
static bool outlast_readers(lull_read_mostly *lock, lull_time deadline)
{
    const lull_rcu_section section = {holds, lock, NULL};
    lull_rcu_prepare_scan();
    lull_arch_fence(LULL_ORDER_SEQ_CST); /* pairs with lull_impl_read_mostly_enter */
    lull_rcu_cursor cursor = {0};
    for (lull_rcu_reader *reader; (reader = lull_rcu_next_reader(&cursor)) != NULL;) {
        if (holds(reader, lock) && !lull_rcu_outlast(reader, &section, lull_deadline_at(deadline))) {
            lull_rwlock_write_unlock(&lock->impl_gate);
            return false;
        }
    }
    lock->impl_is_written = true;
    return true;
}

int lull_read_mostly_write_lock_try(lull_read_mostly *lock)
{
    forget_waiters_of_parent(lock);
    return lull_rwlock_write_lock_try(&lock->impl_gate) == 0 && outlast_readers(lock, 0) ? 0 : EBUSY;
}

int lull_read_mostly_write_lock_timed(lull_read_mostly *lock, lull_time deadline)
{
    if (deadline == LULL_FOREVER && own_reader_holding(lock) != NULL)
        lull_report_fatal("lull_read_mostly_write_lock", "this thread holds a read lock");
    forget_waiters_of_parent(lock);
    return lull_rwlock_write_lock_timed(&lock->impl_gate, deadline) == 0 && outlast_readers(lock, deadline)
               ? 0
               : lull_deadline_error(lull_deadline_at(deadline));
}

void lull_read_mostly_write_lock(lull_read_mostly *lock)
{
    (void)lull_read_mostly_write_lock_timed(lock, LULL_FOREVER);
}

void lull_read_mostly_write_unlock(lull_read_mostly *lock)
{
    forget_waiters_of_parent(lock);
    if (!lock->impl_is_written)
        lull_report_fatal("lull_read_mostly_write_unlock", "the write lock is not held");
    lock->impl_is_written = false;
    lull_rwlock_write_unlock(&lock->impl_gate);
}
