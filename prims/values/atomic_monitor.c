/* The monitor is only its value. Sleepers are recorded by address in park/watch.c, so an updater never
 * touches the monitor after its update. */
#include "atomic_monitor.h"

#include "../park/watch.h"

struct wait {
    const lull_atomic_monitor *monitor;
    bool (*holds)(uint64_t value, void *arg);
    void *arg;
    uint64_t seen;
};

static bool predicate_holds(void *context)
{
    struct wait *wait = context;
    wait->seen = lull_atomic_monitor_load(wait->monitor);
    return wait->holds(wait->seen, wait->arg);
}

static bool value_has_changed(void *context)
{
    const struct wait *wait = context;
    return lull_atomic_monitor_load(wait->monitor) != wait->seen;
}

int lull_impl_atomic_monitor_wait(lull_atomic_monitor *monitor, bool (*holds)(uint64_t value, void *arg),
                                  void *arg, uint64_t *value, lull_time deadline)
{
    struct wait wait = {monitor, holds, arg, *value};
    const lull_watch_condition condition = {
        .attempt = predicate_holds, .is_promising = value_has_changed, .rank = &wait.seen};
    int result = lull_watch_until(monitor, condition, &wait, lull_deadline_at(deadline));
    *value = wait.seen;
    return result;
}
