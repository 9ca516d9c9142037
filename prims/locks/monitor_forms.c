/* The monitor's waits, each as one predicate for lull_monitor_await. They keep no state in the monitor. */
#include "monitor_core.h"

#include "../park/sleep.h"

void lull_monitor_wait(lull_monitor *monitor, bool (*holds)(void *arg), void *arg)
{
    (void)lull_monitor_await(monitor, (lull_monitor_guard){holds, arg}, LULL_FOREVER, __func__);
}

int lull_monitor_wait_timed(lull_monitor *monitor, bool (*holds)(void *arg), void *arg, lull_time deadline)
{
    return lull_monitor_await(monitor, (lull_monitor_guard){holds, arg}, deadline, __func__);
}

int lull_monitor_wait_for(lull_monitor *monitor, bool (*holds)(void *arg), void *arg, int64_t nanoseconds)
{
    return lull_monitor_await(monitor, (lull_monitor_guard){holds, arg}, lull_after(nanoseconds), __func__);
}

static bool never(void *arg)
{
    (void)arg;
    return false;
}

void lull_monitor_sleep_until(lull_monitor *monitor, lull_time deadline)
{
    (void)lull_monitor_await(monitor, (lull_monitor_guard){never, NULL}, deadline, __func__);
}

void lull_monitor_sleep_for(lull_monitor *monitor, int64_t nanoseconds)
{
    (void)lull_monitor_await(monitor, (lull_monitor_guard){never, NULL}, lull_after(nanoseconds), __func__);
}

struct moving_wait {
    lull_monitor_guard guard;
    lull_time (*deadline_of)(void *arg);
    lull_time armed;
};

/* A deadline that moves later wakes nobody; the waiter finds out at the old one. */
static bool holds_or_comes_sooner(void *arg)
{
    const struct moving_wait *wait = arg;
    if (wait->guard.holds(wait->guard.arg))
        return true;
    lull_time next = wait->deadline_of(wait->guard.arg);
    bool has_token = lull_token_of(lull_deadline_at(next)) || lull_token_of(lull_deadline_at(wait->armed));
    return has_token ? next != wait->armed : next < wait->armed;
}

int lull_monitor_wait_dynamic(lull_monitor *monitor, bool (*holds)(void *arg), void *arg,
                              lull_time (*deadline_of)(void *arg))
{
    lull_monitor_check_held(monitor, __func__);
    struct moving_wait wait = {{holds != NULL ? holds : never, arg}, deadline_of, 0};
    lull_time reached = INT64_MIN; /* by a sleep, which a clock that stands still would not show */
    while (!wait.guard.holds(arg)) {
        wait.armed = deadline_of(arg);
        lull_deadline deadline = lull_deadline_at(wait.armed);
        if (lull_deadline_time(deadline) <= reached || lull_time_left(deadline) == 0)
            return lull_deadline_error(deadline);
        if (lull_monitor_await(monitor, (lull_monitor_guard){holds_or_comes_sooner, &wait}, wait.armed,
                               __func__) == ETIMEDOUT)
            reached = lull_deadline_time(deadline);
    }
    return 0;
}

struct choice {
    const lull_monitor_guard *guards;
    size_t count;
    size_t which; /* guarded by the monitor */
};

static bool any_holds(void *arg)
{
    struct choice *choice = arg;
    for (size_t i = 0; i < choice->count; i++) {
        if (choice->guards[i].holds(choice->guards[i].arg)) {
            choice->which = i;
            return true;
        }
    }
    return false;
}

static int choose(lull_monitor *monitor, struct choice choice, size_t *which, const lull_time *deadline,
                  const char *call)
{
    lull_monitor_check_held(monitor, call);
    if (choice.count == 0)
        return EINVAL;
    int result = deadline != NULL
                     ? lull_monitor_await(monitor, (lull_monitor_guard){any_holds, &choice}, *deadline, call)
                 : any_holds(&choice) ? 0
                                      : EBUSY;
    if (result == 0 && which != NULL)
        *which = choice.which;
    return result;
}

int lull_monitor_wait_any(lull_monitor *monitor, const lull_monitor_guard *guards, size_t count,
                          size_t *which)
{
    return choose(monitor, (struct choice){guards, count, 0}, which, &(lull_time){LULL_FOREVER}, __func__);
}

int lull_monitor_wait_any_timed(lull_monitor *monitor, const lull_monitor_guard *guards, size_t count,
                                size_t *which, lull_time deadline)
{
    return choose(monitor, (struct choice){guards, count, 0}, which, &deadline, __func__);
}

int lull_monitor_wait_any_try(lull_monitor *monitor, const lull_monitor_guard *guards, size_t count,
                              size_t *which)
{
    return choose(monitor, (struct choice){guards, count, 0}, which, NULL, __func__);
}
