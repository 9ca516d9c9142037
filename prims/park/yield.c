/* A CPU counts as shared for a while after two different threads have waited there for the same object, one
 * after the other.
 *
 * A thread that comes back from a yield long after the CPU's latest yield has been behind a thread that does
 * not yield. That bans yields on the CPU. A ban that follows soon after another is longer, so beside a busy
 * thread the time slices that are lost become a small share of the time. */
#include "yield.h"

#include "../../kernel_if/thread_id.h"
#include "../../kernel_if/ticks.h"
#include "../base/spin_setting.h"
#include "sleep.h"
#include "this_cpu.h"

enum {
    SHARED_FOR_NS = 20000000,
    MIN_TIMEOUT_NS = 20000000,
    SLOW_YIELD_NS = 1000000,
    FIRST_BAN_NS = 1000000, /* short, since a virtual CPU can pause for as long */
    REPEAT_WITHIN_NS = 32000000,
    MAX_BAN_NS = 500000000,
    BAN_GROWTH = 8,
    /* A lock's user yields after so many waits that the yields stay out of its p99, or else after the usual
     * time. One that waits seldom is not busy with the lock, and does not yield. */
    WAITS_PER_TURN = 100,
    MIN_WAITS_PER_TURN = 8,
    MIN_TURN_NS = 100000,
    USUAL_TURN_NS = 400000,
    MAX_TURN_NS = 800000,
};

static uint64_t threads_numbered;
static LULL_IMPL_THREAD_LOCAL uint64_t thread; /* its number, or 0 */
static LULL_IMPL_THREAD_LOCAL struct {
    uint64_t began_at_ticks;
    uint64_t waits;
} turn;

static bool is_banned(const lull_cpu_notes *notes)
{
    return lull_ticks_are_within(lull_hint_get(&notes->ban_ticks), lull_hint_get(&notes->ban_began_at_ticks));
}

bool lull_yield_is_allowed(void)
{
    return lull_spin_in_force() == LULL_SPIN_ADAPTIVE && !is_banned(lull_notes_for_this_cpu());
}

bool lull_yield_fits_in(lull_deadline deadline)
{
    return lull_time_left(deadline) > MIN_TIMEOUT_NS;
}

bool lull_yield_would_help(const void *object, lull_deadline deadline)
{
    if (lull_spin_in_force() != LULL_SPIN_ADAPTIVE)
        return false;
    lull_cpu_notes *notes = lull_notes_for_this_cpu();
    if (thread == 0)
        thread = lull_arch_add64(&threads_numbered, 1, LULL_ORDER_RELAXED) + 1;
    if (lull_hint_get(&notes->last_object) != (uintptr_t)object)
        lull_hint_set(&notes->last_object, (uintptr_t)object);
    else if (lull_hint_get(&notes->last_thread) != thread)
        lull_hint_set(&notes->shared_at_ticks, lull_arch_ticks());
    lull_hint_set(&notes->last_thread, thread);
    return lull_ticks_are_within(lull_ticks_in(SHARED_FOR_NS), lull_hint_get(&notes->shared_at_ticks)) &&
           !is_banned(notes) && lull_yield_fits_in(deadline);
}

static void ban_yields(lull_cpu_notes *notes)
{
    uint64_t last = lull_hint_get(&notes->ban_ticks);
    if (is_banned(notes)) /* another thread has seen the same delay */
        return;
    uint64_t longer = last < lull_ticks_in(MAX_BAN_NS) ? last * BAN_GROWTH : last;
    bool is_repeated = lull_ticks_are_within(2 * last + lull_ticks_in(REPEAT_WITHIN_NS),
                                             lull_hint_get(&notes->ban_began_at_ticks));
    lull_hint_set(&notes->ban_ticks, is_repeated ? longer : lull_ticks_in(FIRST_BAN_NS));
    lull_hint_set(&notes->ban_began_at_ticks, lull_arch_ticks());
}

void lull_yield(void)
{
    lull_cpu_notes *notes = lull_notes_for_this_cpu();
    lull_hint_set(&notes->yielded_at_ticks, lull_arch_ticks());
    lull_thread_yield();
    if (!lull_ticks_are_within(lull_ticks_in(SLOW_YIELD_NS), lull_hint_get(&notes->yielded_at_ticks)))
        ban_yields(notes);
}

bool lull_yield_now_and_then(const void *lock, lull_deadline deadline)
{
    if (++turn.waits < MIN_WAITS_PER_TURN ||
        lull_ticks_are_within(lull_ticks_in(turn.waits < WAITS_PER_TURN ? USUAL_TURN_NS : MIN_TURN_NS),
                              turn.began_at_ticks))
        return false;
    bool yields = lull_yield_would_help(lock, deadline) &&
                  lull_ticks_are_within(lull_ticks_in(MAX_TURN_NS), turn.began_at_ticks);
    if (yields)
        lull_yield();
    turn.began_at_ticks = lull_arch_ticks();
    turn.waits = 0;
    return yields;
}
