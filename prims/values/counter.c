/* An atomic monitor whose predicate is lull's own, so that updaters can run it and leave the other sleepers
 * alone. */
#include "counter.h"

#include "../park/lookout.h"

struct wait {
    const lull_counter *counter;
    uint64_t threshold;
};

static bool exceeds(void *context)
{
    const struct wait *wait = context;
    return lull_counter_get(wait->counter) > wait->threshold;
}

int lull_impl_counter_wait(lull_counter *counter, uint64_t threshold, lull_time deadline)
{
    return lull_watch_until(
        &counter->impl_monitor,
        (lull_watch_condition){
            .attempt = exceeds, .is_promising = exceeds, .rank = &threshold, .woken_by_rank = true},
        &(struct wait){counter, threshold}, lull_deadline_at(deadline));
}

static bool exceeds_rank(void *context)
{
    const lull_watch_plan *plan = context;
    return lull_counter_get(plan->object) > plan->rank;
}

static bool is_ready(const lull_source *source, lull_watch_plan *plan)
{
    if (plan != NULL) {
        plan->is_promising = exceeds_rank;
        plan->rank = source->impl_value;
        plan->woken_by_rank = true;
    }
    return lull_counter_get(source->impl_object) > source->impl_value;
}

lull_source lull_counter_source(lull_counter *counter, uint64_t threshold)
{
    return (lull_source){.impl_is_ready = is_ready, .impl_object = counter, .impl_value = threshold};
}
