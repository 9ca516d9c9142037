/* The rules that an observed call must keep. Each thread has a list of its holds, newest first, and all else
 * is in the ledger, under `ledger_lock`. That word's tag is the fork generation, and a fork child starts with
 * an empty ledger.
 *
 * Code that is not observed may use the same locks. So a lock that is held, but by nobody whom the ledger
 * knows, may be the caller's; and a hold on a lock that is seen to be free has ended. */
#include "check.h"

#include "../../kernel_if/thread_id.h"
#include "../base/fork.h"
#include "../base/thread_local.h"
#include "../park/sleep.h"
#include "../park/word_lock.h"
#include "findings.h"
#include "marks.h"
#include "valgrind.h"

/* Edges from a thread's older holds mostly follow from those of its newer ones, and would cost quadratic
 * memory. */
enum { MAX_OUTER_LOCKS = 16 };
enum { FRAMES_PER_HOLD = 12 };

static uint32_t ledger_lock;

static LULL_IMPL_THREAD_LOCAL struct self {
    lull_hold *holds;
    uint32_t generation;
    uint32_t id;
    bool is_checking; /* the unwinder may call malloc, which may take a lock */
    struct source {
        const char *file;
        const char *function;
        uint32_t line;
    } next_call;
} self;

void lull_impl_check_at(const char *file, int line, const char *function)
{
    self.next_call = (struct source){file, function, (uint32_t)line};
}

bool lull_impl_check_is_uninstrumented(void)
{
#ifdef LULL_ARCH_TSAN
    return false;
#else
    return true;
#endif
}

static uint32_t own_tag(void)
{
    return lull_fork_generation() * LULL_WORD_TAG_STEP;
}

/* Returns false, and does nothing, inside another check. */
static bool open_ledger(void)
{
    if (self.is_checking)
        return false;
    if (self.generation != lull_fork_generation())
        self = (struct self){
            .generation = lull_fork_generation(), .id = lull_thread_id(), .next_call = self.next_call};
    self.is_checking = true;
    lull_valgrind_mute(true);
    if (lull_word_lock(&ledger_lock, own_tag(), own_tag()) != own_tag()) {
        lull_ledger_clear();
        lull_lock_order_clear();
    }
    return true;
}

static void close_ledger(void)
{
    (void)lull_word_unlock(&ledger_lock, own_tag());
    lull_valgrind_mute(false);
    self.is_checking = false;
}

/* Returns false inside another check. Otherwise the ledger is open. */
static bool begin_call(lull_checked_call *call, const lull_impl_observer *observer, const void *lock,
                       uint32_t use)
{
    struct source source = self.next_call;
    self.next_call.file = NULL;
    if (!open_ledger())
        return false;
    *call = (lull_checked_call){
        observer,
        lock,
        use,
        {.file = source.file, .function = source.function, .line = source.line, .thread = self.id}};
    lull_arch_announce_unordered(lock, lull_lock_size(use));
    return true;
}

static void trace(lull_checked_call *call, uint64_t frames)
{
    lull_stack_capture(&call->place.stack, &call->observer->tracer, frames);
}

/* The newest, or null. It also sweeps out revoked holds. */
static lull_hold *own_hold_on(const void *address)
{
    for (lull_hold *hold = self.holds, *older; hold != NULL; hold = older) {
        older = hold->older;
        if (hold->lock == NULL)
            lull_ledger_remove_hold(&self.holds, hold);
        else if (hold->address == address)
            return hold;
    }
    return NULL;
}

static void revoke_holders(const lull_known_lock *lock)
{
    for (lull_hold *hold; (hold = lull_ledger_any_holder(lock)) != NULL;)
        lull_ledger_revoke(hold);
}

/* Its holds are those that the lock's own bytes bear out. */
static lull_known_lock *known_lock_for(const lull_checked_call *call)
{
    lull_known_lock *lock = lull_ledger_lock_at(call->lock);
    uint32_t kind = call->use & LULL_IMPL_USE_KIND;
    if (lock->holders > 0 &&
        (lock->kind != kind || !lull_lock_may_be_held(call->lock, kind | LULL_IMPL_USE_SHARED)))
        revoke_holders(lock);
    if (lock->users == 0 && (lock->kind != kind || lull_lock_is_new(call->lock, kind))) {
        if (lock->life > 0 && kind != LULL_IMPL_USE_ONCE && call->observer->on_new_lock != NULL)
            call->observer->on_new_lock((void *)lock->entry.id);
        lull_lock_order_forget(lock);
    }
    lock->kind = kind;
    return lock;
}

static bool is_relock(const lull_checked_call *call, const lull_hold *earlier)
{
    if (earlier == NULL || !lull_lock_may_be_held_by_caller(call->lock, earlier->use))
        return false;
    if ((call->use & earlier->use & LULL_IMPL_USE_SHARED) == 0)
        return true;
    return call->observer->is_checked && (call->use & LULL_IMPL_USE_KIND) == LULL_IMPL_USE_RWLOCK &&
           !lull_lock_passes_writers(call->lock, call->use);
}

static void check_relock(lull_checked_call *call, const lull_hold *earlier)
{
    if (!is_relock(call, earlier))
        return;
    if (call->observer->on_relock != NULL && !call->observer->is_checked)
        call->observer->on_relock(earlier->address);
    trace(call, LULL_STACK_FRAMES);
    lull_report_relock(call, earlier);
}

static void check_order(lull_checked_call *call, lull_known_lock *inner)
{
    if (!call->observer->is_checked)
        return;
    bool passes = lull_lock_passes_writers(call->lock, call->use);
    size_t count = 0;
    for (const lull_hold *outer = self.holds; outer != NULL && count < MAX_OUTER_LOCKS;
         outer = outer->older) {
        if (outer->state != LULL_HOLD_HELD || outer->lock == inner)
            continue;
        count++;
        if (lull_lock_order_has_edge(outer, inner, passes))
            continue;
        if (call->place.stack.depth == 0)
            trace(call, LULL_STACK_FRAMES);
        const lull_edge *cycle = lull_lock_order_add_edge(outer, inner, passes, &call->place);
        if (cycle != NULL)
            lull_report_cycle(call, cycle);
    }
}

uint32_t lull_impl_check_before_lock(const lull_impl_observer *observer, void *lock, uint32_t use,
                                     lull_time deadline)
{
    uint32_t flags =
        (lull_deadline_time(lull_deadline_at(deadline)) == LULL_FOREVER ? LULL_IMPL_USE_MAY_HANG : 0U) |
        (lull_token_of(lull_deadline_at(deadline)) != NULL ? LULL_IMPL_USE_HAS_TOKEN : 0U);
    lull_checked_call call;
    if (!begin_call(&call, observer, lock, use))
        return use | flags;
    if (observer->is_checked && call.place.file == NULL)
        trace(&call, FRAMES_PER_HOLD);
    lull_known_lock *known = known_lock_for(&call);
    const lull_hold *earlier = own_hold_on(lock);
    if (flags & LULL_IMPL_USE_MAY_HANG)
        check_relock(&call, earlier);
    if ((flags & LULL_IMPL_USE_MAY_HANG) && earlier == NULL)
        check_order(&call, known);
    (void)lull_ledger_add_hold(&self.holds, known, use, &call.place);
    close_ledger();
    return use | flags;
}

static void become_holder(lull_hold *hold)
{
    if ((hold->use & LULL_IMPL_USE_SHARED) == 0)
        revoke_holders(hold->lock);
    lull_ledger_set_state(hold, LULL_HOLD_HELD);
}

void lull_impl_check_after_lock(void *lock, bool is_taken)
{
    if (!open_ledger())
        return;
    lull_hold *hold = own_hold_on(lock);
    if (hold != NULL && is_taken)
        become_holder(hold);
    else if (hold != NULL)
        lull_ledger_remove_hold(&self.holds, hold);
    close_ledger();
}

/* Returns the caller's hold, or null if it has none and that is not, or not surely, a fault to report. */
static lull_hold *check_held(lull_checked_call *call, const char *deed, bool takes_either_mode)
{
    const lull_known_lock *known = known_lock_for(call);
    lull_hold *own = own_hold_on(call->lock);
    if (own != NULL && (takes_either_mode || ((own->use ^ call->use) & LULL_IMPL_USE_SHARED) == 0))
        return own;
    const lull_hold *holder = own != NULL ? own : lull_ledger_any_holder(known);
    if (!call->observer->is_checked ||
        (holder == NULL && lull_lock_may_be_held_by_caller(call->lock, call->use)))
        return NULL;
    trace(call, LULL_STACK_FRAMES);
    lull_report_not_held(call, deed, holder);
}

void lull_impl_check_before_unlock(const lull_impl_observer *observer, void *lock, uint32_t use)
{
    lull_checked_call call;
    if (!begin_call(&call, observer, lock, use))
        return;
    lull_hold *own = check_held(&call, " unlocks ", false);
    lull_hold *other = own == NULL ? lull_ledger_any_holder(lull_ledger_lock_at(lock)) : NULL;
    if (own != NULL)
        lull_ledger_remove_hold(&self.holds, own);
    else if (other != NULL)
        lull_ledger_revoke(other);
    lull_lock_mark(lock, use);
    close_ledger();
}

void lull_impl_check_before_wait(const lull_impl_observer *observer, void *lock, uint32_t use)
{
    lull_checked_call call;
    if (!begin_call(&call, observer, lock, use))
        return;
    lull_hold *own = check_held(&call, " waits with ", false);
    if (own != NULL) {
        check_order(&call, own->lock); /* it will ask for the lock again */
        lull_ledger_set_state(own, LULL_HOLD_LENT);
    }
    close_ledger();
}

void lull_impl_check_after_wait(void *lock)
{
    if (!open_ledger())
        return;
    lull_hold *own = own_hold_on(lock);
    if (own != NULL)
        become_holder(own);
    close_ledger();
}

void lull_impl_check_assert(const lull_impl_observer *observer, const void *lock, uint32_t use)
{
    lull_checked_call call;
    if (!begin_call(&call, observer, lock, use))
        return;
    (void)check_held(&call, " asserts that it holds ", (use & LULL_IMPL_USE_SHARED) != 0);
    close_ledger();
}
