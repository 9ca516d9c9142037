/* Putting a signal's wake call off until the signaller unlocks the waiter's mutex. A waiter that is woken
 * before that can only go back to sleep, and on a shared CPU it first displaces the thread that it waits for.
 *
 * Only the system call is put off: the waiter has its token at once. A mutex can also be released where lull
 * does not see it, by another thread or by a module that calls libc directly. So the call is put off only for
 * a waiter that naps, and which therefore finds its token within LULL_NAP_NS whatever happens. */
#ifndef LULL_POSIX_LATE_WAKES_H
#define LULL_POSIX_LATE_WAKES_H

#include "../base/thread_local.h"
#include "../park/parker.h"

enum { LULL_NAP_NS = 10000000, LULL_MAX_LATE_WAKES = 32 };

typedef struct lull_late_wakes {
    const void *held; /* the mutex that this thread locked last, until it unlocks any */
    uint32_t count;
    bool is_off;  /* one of its mutexes has been released unseen, so it puts nothing off */
    bool is_idle; /* a nap would not have paid in its last sleep, so the next does not begin with one */
    const void *owed_for;
    const lull_parker *owed[LULL_MAX_LATE_WAKES];
} lull_late_wakes;

extern LULL_IMPL_THREAD_LOCAL lull_late_wakes lull_thread_late_wakes __attribute__((visibility("hidden")));

/* The signaller's side. */

/* lull_unpark for a thread that will next lock `mutex`. */
void lull_late_unpark(lull_parker *parker, uint32_t token, const void *mutex);

static inline bool lull_late_wakes_are_owed(void)
{
    return LULL_IMPL_UNLIKELY(lull_thread_late_wakes.count != 0);
}

/* Makes the calls that are owed. Any moment is right for this, and just after an unlock is best. */
void lull_late_wakes_pay(void);

/* For a thread that owes calls and is about to lock `mutex`. */
void lull_late_wakes_audit(const void *mutex);

/* Call it with a mutex as that is locked, and with null at each unlock. */
static inline void lull_late_wakes_note_held(const void *mutex)
{
    lull_thread_late_wakes.held = mutex;
}

/* The waiter's side. Zero bytes are a plan without a nap. */
typedef struct lull_nap {
    uint64_t planned_at_ticks;
    lull_deadline end;
    bool is_taken;
    bool is_whole_sleep;
} lull_nap;

lull_nap lull_nap_plan(lull_deadline deadline);

/* Sleeps until the token or the deadline. May be unwound at any instruction. */
void lull_nap_and_sleep(const lull_nap *nap, lull_parker *parker, lull_deadline deadline);

/* Call it once the wait is over, saying whether the waker was on this CPU. */
void lull_nap_learn(const lull_nap *nap, bool was_woken_nearby);

#endif
