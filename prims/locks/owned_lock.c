/* The word's low half is a priority-inheriting futex. Its high half is the `stamp`, which is not 0 from a
 * lock until its unlock. So a thread that gets the lock with a stamp already on it knows that the last owner
 * died. The stamp of LULL_OWNED_MARKED counts as none.
 *
 * A stamp is the owner's thread id above a few bits of its `era`, which are 0 if that is not known. When the
 * kernel hands the lock over, the stamp follows a moment later.
 *
 * - In shared memory the era is the owner's birth, which tells a dead owner from a stranger that now has
 *   its id.
 * - Otherwise it is the fork generation. A lock that a child inherits passes to its first thread, which is
 *   the one that forked.
 *
 * If an owner dies, the kernel hands the lock to a thread that is asleep on it. With none, the next thread to
 * find the owner gone buries it: it takes the id out of both halves, and sets OWNER_DIED as the kernel would
 * for a robust futex. Thread ids are 22 bits at most.
 *
 * Each acquire pairs with the releases in lull_owned_unlock, which the kernel's changes carry on. */
#include "owned_lock.h"

#include "../../kernel_if/proc.h"
#include "../../kernel_if/thread_id.h"
#include "../base/fork.h"
#include "../base/thread_local.h"
#include "../park/spinner.h"
#include "../park/yield.h"

enum { HALF_BITS = 32, ERA_BITS = 10, ERA_MASK = (1 << ERA_BITS) - 1, NOBODYS_STAMP = 1 };
/* A spinning thread lends the owner no priority, and may be keeping it from the CPU. */
enum { MAX_SPIN_NS = 20000 };
/* A refusal for a live owner comes from a race with a burial, unless it persists. */
enum { MAX_REFUSALS = 100 };
enum { MAX_YIELDS = 64 };

static LULL_IMPL_THREAD_LOCAL struct {
    uint64_t words[2]; /* by scope: the word while this thread owns it, or 0 if not yet known */
    uint32_t generation;
} self;

static uint32_t owner_of(uint64_t word)
{
    return word & LULL_FUTEX_OWNER_MASK;
}

static bool is_stamped(uint64_t word)
{
    return (word & ~LULL_OWNED_MARKED) >> HALF_BITS != 0;
}

static uint64_t with_stamp(uint64_t word, uint64_t stamp)
{
    return stamp << HALF_BITS | (uint32_t)word;
}

static uint32_t era_of(uint32_t thread, lull_futex_scope scope)
{
    uint64_t era = scope == LULL_FUTEX_SHARED ? lull_proc_birth(thread) : lull_fork_generation();
    return era != 0 ? (uint32_t)(1 + era % ERA_MASK) : 0;
}

static uint64_t word_for(uint32_t thread, lull_futex_scope scope)
{
    return with_stamp(thread, thread << ERA_BITS | era_of(thread, scope));
}

__attribute__((noinline)) static uint64_t learn_own_word(lull_futex_scope scope)
{
    if (self.generation != lull_fork_generation()) {
        self.words[LULL_FUTEX_PRIVATE] = self.words[LULL_FUTEX_SHARED] = 0;
        self.generation = lull_fork_generation();
    }
    return self.words[scope] = word_for(lull_thread_id(), scope);
}

static uint64_t own_word(lull_futex_scope scope)
{
    return LULL_IMPL_LIKELY(self.generation == lull_fork_generation() && self.words[scope] != 0)
               ? self.words[scope]
               : learn_own_word(scope);
}

/* The kernel is asked through a word of the caller's own. Unlike a signal, that is not fooled by a zombie. In
 * the shared scope, EPERM means that a kernel thread now has the id. */
static bool has_exited(uint32_t thread)
{
    int result = lull_futex_lock_pi_try(&thread, LULL_FUTEX_SHARED);
    return result == ESRCH || result == EPERM;
}

static bool is_from_another_era(uint64_t word, lull_futex_scope scope)
{
    uint32_t stamp = (uint32_t)(word >> HALF_BITS);
    if (owner_of(word) == 0 || stamp >> ERA_BITS != owner_of(word) || (stamp & ERA_MASK) == 0)
        return false;
    uint32_t era = era_of(owner_of(word), scope);
    return era != 0 && era != (stamp & ERA_MASK);
}

static void bury(uint64_t *word, uint64_t seen)
{
    uint64_t flags = (seen & ~(uint64_t)LULL_FUTEX_OWNER_MASK) | LULL_FUTEX_OWNER_DIED;
    (void)lull_arch_cas64(word, seen, with_stamp(flags, is_stamped(seen) ? NOBODYS_STAMP : 0),
                          LULL_ORDER_RELAXED);
}

/* Returns the word, once the owner that it names is the thread that now has that id. */
static uint64_t bring_up_to_date(uint64_t *word, lull_futex_scope scope)
{
    uint64_t seen;
    while (is_from_another_era(seen = lull_arch_load64(word, LULL_ORDER_RELAXED), scope)) {
        if (scope == LULL_FUTEX_SHARED)
            bury(word, seen);
        else
            (void)lull_arch_cas64(word, seen, word_for(lull_first_thread_id(), scope), LULL_ORDER_RELAXED);
    }
    return seen;
}

/* For the owner. Returns the word as it was. It also clears OWNER_DIED, with which the kernel refuses an
 * unlock that races the arrival of a first sleeper. */
static uint64_t change_stamp(uint64_t *word, uint64_t stamp, lull_order order)
{
    for (uint64_t old = lull_arch_load64(word, LULL_ORDER_RELAXED), seen;; old = seen) {
        uint64_t next = with_stamp(old & ~(uint64_t)LULL_FUTEX_OWNER_DIED, stamp);
        if ((seen = lull_arch_cas64(word, old, next, order)) == old)
            return old;
    }
}

static bool take_if_free(uint64_t *word, uint64_t own)
{
    return lull_arch_cas64(word, 0, own, LULL_ORDER_ACQUIRE) == 0;
}

static int lock_in_kernel(uint64_t *word, uint64_t own, const lull_time *deadline, lull_futex_scope scope)
{
    for (int refusals = 0;;) {
        uint64_t seen = bring_up_to_date(word, scope);
        int result = deadline != NULL
                         ? lull_futex_lock_pi((uint32_t *)word, lull_deadline_at(*deadline), scope)
                         : lull_futex_lock_pi_try((uint32_t *)word, scope);
        if (result == 0)
            return is_stamped(change_stamp(word, own >> HALF_BITS, LULL_ORDER_ACQUIRE)) ? EOWNERDEAD : 0;
        if (deadline == NULL && (result == EAGAIN || result == EDEADLK))
            return EBUSY;
        /* EINVAL: the kernel has chosen a dead owner's heir, whose id is not yet in the word. */
        if (result != ESRCH && result != EPERM && result != EINVAL && result != EAGAIN)
            return result;
        uint64_t now = lull_arch_load64(word, LULL_ORDER_RELAXED);
        if (owner_of(now) != 0 && has_exited(owner_of(now)))
            bury(word, now);
        else if (now == seen && result != EAGAIN && ++refusals == MAX_REFUSALS)
            return result;
    }
}

static bool take_if_seen_free(uint64_t *word, uint64_t own)
{
    uint64_t seen = lull_arch_load64(word, LULL_ORDER_RELAXED);
    return (seen & ~LULL_OWNED_MARKED) == 0 && lull_arch_cas64(word, seen, own, LULL_ORDER_ACQUIRE) == seen;
}

/* The kernel hands the lock to its sleepers in turn, at the cost of a wake-up each. If every newcomer joined
 * them, that would never end. So a newcomer first lets them run, or an owner that has lost its CPU. */
static bool take_after_yielding(uint64_t *word, uint64_t own, lull_deadline deadline)
{
    for (int i = 0; i < MAX_YIELDS && lull_yield_is_allowed() && lull_yield_fits_in(deadline); i++) {
        lull_yield();
        if (take_if_seen_free(word, own))
            return true;
    }
    return false;
}

__attribute__((noinline)) static int lock_slowly(uint64_t *word, uint64_t own, lull_time deadline,
                                                 lull_futex_scope scope)
{
    lull_spinner spinner;
    lull_spinner_begin(&spinner, word, LULL_WAIT_LOCK, lull_deadline_at(deadline));
    spinner.budget = spinner.budget < MAX_SPIN_NS ? spinner.budget : MAX_SPIN_NS;
    bool is_taken = false;
    while (!is_taken && lull_spinner_again(&spinner))
        is_taken = take_if_seen_free(word, own);
    if (!is_taken && scope == LULL_FUTEX_SHARED) /* a yield lends no priority, so not for lull_pi_mutex */
        is_taken = take_after_yielding(word, own, lull_deadline_at(deadline));
    int result = is_taken ? 0 : lock_in_kernel(word, own, &deadline, scope);
    lull_spinner_end(&spinner, result == 0);
    return result;
}

int lull_owned_lock(uint64_t *word, const lull_time *deadline, lull_futex_scope scope)
{
    if (deadline != NULL && lull_token_of(lull_deadline_at(*deadline)) != NULL)
        return EINVAL;
    uint64_t own = own_word(scope);
    if (LULL_IMPL_LIKELY(take_if_free(word, own)) || take_if_seen_free(word, own))
        return 0;
    if (deadline != NULL)
        return lock_slowly(word, own, *deadline, scope);
    /* Only in shared memory is a try worth a system call, to learn whether the owner lives. */
    return scope == LULL_FUTEX_SHARED ? lock_in_kernel(word, own, NULL, scope) : EBUSY;
}

__attribute__((noinline)) static int unlock_slowly(uint64_t *word, uint64_t own, uint64_t seen, uint64_t left,
                                                   lull_futex_scope scope)
{
    if (scope == LULL_FUTEX_PRIVATE)
        seen = bring_up_to_date(word, scope);
    if (owner_of(seen) != owner_of(own))
        return EPERM;
    (void)change_stamp(word, left >> HALF_BITS, LULL_ORDER_RELEASE);
    return lull_futex_unlock_pi((uint32_t *)word, scope);
}

int lull_owned_unlock(uint64_t *word, uint64_t left, lull_futex_scope scope)
{
    uint64_t own = own_word(scope);
    uint64_t seen = lull_arch_cas64(word, own, left, LULL_ORDER_RELEASE);
    return LULL_IMPL_LIKELY(seen == own) ? 0 : unlock_slowly(word, own, seen, left, scope);
}
