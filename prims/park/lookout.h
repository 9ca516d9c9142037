/* Watching a source on behalf of a thread that waits somewhere else.
 *
 * A source's `impl_is_ready` runs on the waiting thread, acquires, and may run a user's code. If it is given
 * a plan and returns false, it has filled the plan in, and has marked the object so that its next change
 * notifies the plan's address. `impl_object` is null for an object that cannot be watched. `impl_is_timed`
 * says that a later plan may have a `due` even if the first has none. */
#ifndef LULL_PARK_LOOKOUT_H
#define LULL_PARK_LOOKOUT_H

#include "../select/source.h"
#include "watch.h"

/* lull_watch_condition explains `is_promising` and the ranks. */
typedef struct lull_impl_watch_plan {
    void *object;                     /* the source's */
    const void *address;              /* the same, unless the source changes it */
    bool (*is_promising)(void *plan); /* must be true once the mark is gone */
    uint64_t rank;
    bool woken_by_rank;
    lull_time due; /* when the source becomes ready by itself */
} lull_watch_plan;

typedef struct lull_lookout {
    lull_watcher watcher;
    lull_watch_plan plan;
    void *owner;
} lull_lookout;

/* Returns false if the source is ready, and so needs no plan. */
static inline bool lull_lookout_plan(lull_watch_plan *plan, const lull_source *source)
{
    *plan =
        (lull_watch_plan){.object = source->impl_object, .address = source->impl_object, .due = LULL_FOREVER};
    return !source->impl_is_ready(source, plan);
}

/* Needs `plan`. From now until lull_lookout_recall, a waker may call `deliver`, once. The caller must ask
 * lull_lookout_is_promising afterwards, for a change that came before. */
static inline void lull_lookout_post(lull_lookout *lookout, void (*deliver)(lull_watcher *watcher),
                                     void *owner)
{
    lookout->owner = owner;
    lookout->watcher = (lull_watcher){.ranked.rank = lookout->plan.rank,
                                      .is_promising = lookout->plan.is_promising,
                                      .context = &lookout->plan,
                                      .deliver = deliver,
                                      .woken_by_rank = lookout->plan.woken_by_rank};
    lull_watch_enlist(&lookout->watcher, lookout->plan.address, false);
}

static inline bool lull_lookout_is_promising(lull_lookout *lookout)
{
    return lookout->plan.is_promising(&lookout->plan);
}

static inline void *lull_lookout_owner(const lull_watcher *watcher)
{
    return ((const lull_lookout *)watcher)->owner;
}

/* Returns whether it has been delivered. Either way no waker touches it again. */
static inline bool lull_lookout_recall(lull_lookout *lookout)
{
    return !lull_watch_withdraw(&lookout->watcher, lookout->plan.address);
}

#endif
