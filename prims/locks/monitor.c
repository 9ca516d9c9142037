/* A mutex, and under it: a list of waiters, oldest first; `woken`, the number that have been woken and have
 * not yet come in; `trust`, the recent wake-ups that were not in vain; and the fork generation to which all
 * that belongs.
 *
 * Invariant: when the mutex is free and a listed waiter's predicate holds, `woken` is not 0. Every thread
 * that gives up the mutex scans the list, unless enough woken threads are on their way to do so. One is
 * enough at first. As trust grows a few neighbours are woken together, so that when many can go their
 * wake-ups overlap.
 *
 * Neighbours that have the same predicate and argument form a run, and one false result skips it, so a pool
 * of idle threads costs a scan no more than one does.
 *
 * A waiter's `claim` decides between a waker and its deadline. A waker that wins unlinks it; otherwise it
 * unlinks itself once it has the mutex. The claim orders no memory. */
#include "monitor_core.h"

#include "../../kernel_if/report.h"
#include "../base/callout.h"
#include "../base/fork.h"
#include "../park/contend.h"
#include "../park/starvation.h"

enum { UNCLAIMED, CHOSEN, GAVE_UP };
enum { MAX_TOGETHER = 4, TRUST_PER_EXTRA = 8 };

/* One cache line, since a waker reads all of it. */
typedef struct lull_impl_monitor_waiter {
    _Alignas(LULL_ARCH_CACHE_LINE) struct lull_impl_monitor_waiter *next;
    struct lull_impl_monitor_waiter *previous;
    struct lull_impl_monitor_waiter *other_end; /* in the first and the last of a run */
    lull_monitor_guard guard;
    lull_parker parker;
    uint32_t claim;
    bool starving;
    bool begins_run;
    bool ends_run;
} waiter;

static void mark_run(waiter *first, waiter *last)
{
    first->begins_run = last->ends_run = true;
    first->other_end = last;
    last->other_end = first;
}

/* `earlier` ends a run and `later` begins the next. Either may be null. */
static void merge_if_alike(waiter *earlier, waiter *later)
{
    if (earlier == NULL || later == NULL || earlier->guard.holds != later->guard.holds ||
        earlier->guard.arg != later->guard.arg)
        return;
    earlier->ends_run = later->begins_run = false;
    mark_run(earlier->other_end, later->other_end);
}

/* Only at either end of the list. */
static void link_between(lull_monitor *monitor, waiter *self, waiter *previous, waiter *next)
{
    self->previous = previous;
    self->next = next;
    *(previous != NULL ? &previous->next : &monitor->impl_first) = self;
    *(next != NULL ? &next->previous : &monitor->impl_last) = self;
    mark_run(self, self);
    merge_if_alike(previous, self);
    merge_if_alike(self, next);
}

static void unlink_waiter(lull_monitor *monitor, const waiter *self)
{
    *(self->previous != NULL ? &self->previous->next : &monitor->impl_first) = self->next;
    *(self->next != NULL ? &self->next->previous : &monitor->impl_last) = self->previous;
    bool shares_run_with_next = self->next != NULL && !self->ends_run;
    bool shares_run_with_previous = self->previous != NULL && !self->begins_run;
    if (!shares_run_with_next && !shares_run_with_previous)
        merge_if_alike(self->previous, self->next);
    else if (!shares_run_with_previous)
        mark_run(self->next, self->other_end);
    else if (!shares_run_with_next)
        mark_run(self->other_end, self->previous);
}

static void forget_waiters_of_parent(lull_monitor *monitor)
{
    uint32_t generation = lull_fork_generation();
    if (LULL_IMPL_UNLIKELY(monitor->impl_generation != generation)) {
        monitor->impl_generation = generation;
        monitor->impl_first = monitor->impl_last = NULL;
        monitor->impl_woken = 0;
    }
}

static uint32_t trust_of(const lull_monitor *monitor)
{
    return monitor->impl_trust % LULL_IMPL_MONITOR_MARK;
}

static bool try_claim(waiter *self, uint32_t claim)
{
    return lull_arch_cas32(&self->claim, UNCLAIMED, claim, LULL_ORDER_RELAXED) == UNCLAIMED;
}

/* Unlinks the first waiter that can go and, as far as there is room, those right behind it that can too. A
 * starving one goes alone. `skipped` is the caller's own waiter, whose predicate has just failed. */
static size_t choose_waiters(lull_monitor *monitor, const waiter *skipped, waiter **chosen)
{
    size_t count = 0;
    uint32_t allowed = 1 + trust_of(monitor) / TRUST_PER_EXTRA;
    for (waiter *other = monitor->impl_first; other != NULL && monitor->impl_woken < allowed;
         other = other->next) {
        if (count > 0 && (chosen[0]->starving || other->starving))
            break;
        bool holds = other != skipped && other->guard.holds(other->guard.arg);
        if (holds && try_claim(other, CHOSEN)) {
            unlink_waiter(monitor, other);
            monitor->impl_woken++;
            chosen[count++] = other;
        } else if (monitor->impl_woken > 0) { /* that one will scan the rest */
            break;
        } else if (!holds && other->begins_run) {
            other = other->other_end;
        }
    }
    return count;
}

struct scan {
    lull_monitor *monitor;
    const waiter *skipped;
    waiter **chosen;
    size_t count;
};

static void run_scan(void *arg)
{
    struct scan *scan = arg;
    scan->count = choose_waiters(scan->monitor, scan->skipped, scan->chosen);
}

static void leave(lull_monitor *monitor, const waiter *skipped)
{
    waiter *chosen[MAX_TOGETHER];
    struct scan scan = {monitor, skipped, chosen, 0};
    /* An exception would reach a thread that has nothing to do with the predicate, perhaps in a destructor.
     */
    if (monitor->impl_first != NULL)
        lull_callout_run_or_abort("another thread's monitor predicate", run_scan, &scan);
    size_t count = scan.count;
    bool hands_over = count > 0 && chosen[0]->starving;
    if (!hands_over)
        lull_mutex_unlock(&monitor->impl_mutex);
    for (size_t i = 0; i < count; i++)
        lull_unpark(&chosen[i]->parker, hands_over ? LULL_TOKEN_OWNER : LULL_TOKEN_RETRY);
}

void lull_monitor_check_held(const lull_monitor *monitor, const char *call)
{
    if (!lull_mutex_is_locked(&monitor->impl_mutex))
        lull_report_fatal(call, "the caller is not inside the monitor");
}

void lull_impl_monitor_leave(lull_monitor *monitor)
{
    lull_monitor_check_held(monitor, "lull_monitor_leave");
    if (monitor->impl_first != NULL)
        forget_waiters_of_parent(monitor);
    leave(monitor, NULL);
}

/* Leaves and enters again. Returns false if it came back because of the deadline. */
static bool step_outside(lull_monitor *monitor, waiter *self, lull_deadline deadline)
{
    leave(monitor, self);
    lull_spinner spinner;
    lull_spinner_begin(&spinner, monitor, LULL_WAIT_EVENT, deadline);
    uint32_t token = lull_park(&self->parker, &spinner, deadline);
    if (token == LULL_TOKEN_NONE && !try_claim(self, GAVE_UP))
        token = lull_park_for_token(&self->parker);
    lull_spinner_end(&spinner, token != LULL_TOKEN_NONE);
    if (token != LULL_TOKEN_OWNER)
        lull_mutex_lock(&monitor->impl_mutex);
    if (token == LULL_TOKEN_NONE)
        unlink_waiter(monitor, self);
    else
        monitor->impl_woken--;
    return token != LULL_TOKEN_NONE;
}

int lull_monitor_await(lull_monitor *monitor, lull_monitor_guard guard, lull_time deadline, const char *call)
{
    lull_monitor_check_held(monitor, call);
    if (guard.holds(guard.arg))
        return 0;
    forget_waiters_of_parent(monitor);
    lull_starvation starvation = {0};
    for (bool defeated = false;; defeated = true) {
        waiter self = {.guard = guard, .starving = defeated && lull_starvation_note_defeat(&starvation)};
        link_between(monitor, &self, defeated ? NULL : monitor->impl_last,
                     defeated ? monitor->impl_first : NULL);
        bool woken = step_outside(monitor, &self, lull_deadline_at(deadline));
        bool holds = guard.holds(guard.arg);
        if (woken && !holds)
            monitor->impl_trust = 0;
        else if (woken && trust_of(monitor) < (MAX_TOGETHER - 1) * TRUST_PER_EXTRA)
            monitor->impl_trust++;
        if (holds || !woken)
            return holds ? 0 : lull_deadline_error(lull_deadline_at(deadline));
    }
}
