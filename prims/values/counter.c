/* An atomic monitor whose predicate is lull's own, so that updaters can run it and leave the other sleepers
 * alone. */
#include "counter.h"

#include "../park/watch.h"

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
