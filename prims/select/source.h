/** @file
 * Sources: the things that lull_select and lull_poller wait for.
 *
 * A source names an object and a state of it, such as "this queue has an item". It is *ready* while the
 * object is in that state. Each type that can be waited for has a call that makes one, such as
 * lull_queue_pop_source. Those calls never block or fail, and order no memory. */
#ifndef LULL_SELECT_SOURCE_H
#define LULL_SELECT_SOURCE_H

#include "../base/deadline.h"

struct lull_impl_watch_plan;

/** A plain value, which may be copied, and used by many threads at once. It needs no destroy. Its object must
 * outlive every wait for it. */
typedef struct lull_source {
    bool (*impl_is_ready)(const struct lull_source *source, struct lull_impl_watch_plan *plan);
    void *impl_object;
    uint64_t impl_value;
    bool (*impl_holds)(uint64_t value, void *arg);
    bool impl_is_timed;
} lull_source;

#endif
