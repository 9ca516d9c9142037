/* The monitor is only its value. Sleepers are recorded by address in park/watch.c, so an updater never
 * touches the monitor after its update. */
#include "atomic_monitor.h"

#include "../park/lookout.h"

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

static bool differs_from_rank(void *context)
{
    const lull_watch_plan *plan = context;
    return lull_atomic_monitor_load(plan->object) != plan->rank;
}

static bool is_ready(const lull_source *source, lull_watch_plan *plan)
{
    uint64_t seen = lull_atomic_monitor_load(source->impl_object);
    if (plan != NULL) {
        plan->is_promising = differs_from_rank;
        plan->rank = seen;
    }
    return source->impl_holds(seen, (void *)(uintptr_t)source->impl_value);
}

lull_source lull_atomic_monitor_source(lull_atomic_monitor *monitor, bool (*holds)(uint64_t value, void *arg),
                                       void *arg)
{
    return (lull_source){.impl_is_ready = is_ready,
                         .impl_object = holds != NULL ? monitor : NULL,
                         .impl_value = (uintptr_t)arg,
                         .impl_holds = holds};
}
