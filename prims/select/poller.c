/* A poller keeps a lookout posted at each source. A lookout is delivered once, and is posted again only when
 * the loop runs out of work, so a busy loop costs the producers nothing.
 *
 * `is_rung` is set by whoever is about to ring the doorbell, and cleared after silencing it. Invariant,
 * between calls: it is set, and the descriptor is readable or soon will be; or no source is ready but for the
 * timer's, and every lookout is posted or has a waker on the way to ring.
 *
 * A waker acknowledges its lookout before it sets `is_rung`, and all changes to that acquire and release. So
 * if the waker finds it set and does not ring, the loop finds the lookout delivered. `wakers` is users.h's.
 */
#include "poller.h"

#include "../../kernel_if/doorbell.h"
#include "../base/fork.h"
#include "../containers/memory.h"
#include "../park/lookout.h"
#include "../park/users.h"
#include "sources.h"

#include <string.h>

typedef struct lull_impl_poller {
    uint32_t is_rung;
    uint32_t wakers;
    uint32_t generation;
    lull_doorbell doorbell;
    lull_allocator allocator;
    size_t count;
    size_t turn;
    lull_source *sources;    /* after the lookouts; a muted one has no object */
    void **objects;          /* after the sources */
    lull_lookout lookouts[]; /* one that is not posted has no owner */
} state;

static const size_t bytes_per_source = sizeof(lull_lookout) + sizeof(lull_source) + sizeof(void *);

static void ring(state *self)
{
    if (!lull_arch_swap32(&self->is_rung, true, LULL_ORDER_ACQ_REL))
        lull_doorbell_ring(&self->doorbell);
}

static void deliver(lull_watcher *watcher)
{
    state *self = lull_lookout_owner(watcher);
    lull_users_enter(&self->wakers);
    lull_watch_acknowledge(watcher);
    ring(self);
    lull_users_leave(&self->wakers, LULL_FUTEX_PRIVATE);
}

static void recall(lull_lookout *lookout)
{
    if (lookout->owner != NULL)
        (void)lull_lookout_recall(lookout);
    lookout->owner = NULL;
}

/* Returns false if the source may be ready. */
static bool keep_posted(state *self, lull_lookout *lookout, const lull_source *source)
{
    lull_watch_plan plan;
    if (!lull_lookout_plan(&plan, source))
        return false;
    if (lookout->owner == NULL || lull_watch_is_acknowledged(&lookout->watcher) ||
        plan.rank != lookout->plan.rank) {
        recall(lookout);
        lookout->plan = plan;
        lull_lookout_post(lookout, deliver, self);
    }
    return !lull_lookout_is_promising(lookout);
}

/* Restores the invariant with `is_rung` clear, or else rings and returns false. A user's predicate may throw,
 * so those run before the doorbell is silenced. */
static bool go_idle(state *self)
{
    bool is_idle = true;
    for (size_t i = 0; i < self->count && is_idle; i++)
        is_idle =
            self->sources[i].impl_object == NULL || keep_posted(self, &self->lookouts[i], &self->sources[i]);
    if (is_idle) {
        lull_doorbell_silence(&self->doorbell);
        (void)lull_arch_swap32(&self->is_rung, false, LULL_ORDER_ACQ_REL);
    }
    lull_time due = LULL_FOREVER;
    for (const lull_lookout *lookout = self->lookouts; lookout < self->lookouts + self->count && is_idle;
         lookout++) {
        if (lookout->owner != NULL) {
            is_idle = !lull_watch_is_acknowledged(&lookout->watcher);
            due = lookout->plan.due < due ? lookout->plan.due : due;
        }
    }
    if (is_idle)
        lull_doorbell_set_timer(&self->doorbell, due);
    else
        ring(self);
    return is_idle;
}

static bool has_timed_source(const lull_source *sources, size_t count)
{
    lull_watch_plan plan;
    for (size_t i = 0; i < count; i++) {
        if (sources[i].impl_is_timed || (lull_lookout_plan(&plan, &sources[i]) && plan.due != LULL_FOREVER))
            return true;
    }
    return false;
}

int lull_poller_init_with(lull_poller *poller, const lull_source *sources, size_t count,
                          const lull_allocator *allocator)
{
    if (!lull_allocator_is_valid(allocator) || count == 0 || count > LULL_MAX_BYTES / bytes_per_source ||
        !lull_sources_are_valid(sources, count))
        return EINVAL;
    bool has_timer = has_timed_source(sources, count);
    size_t size = sizeof(state) + count * bytes_per_source;
    state *self = lull_allocate(allocator, size);
    if (self == NULL)
        return ENOMEM;
    memset(self, 0, size);
    int error = lull_doorbell_open(&self->doorbell, has_timer);
    if (error != 0) {
        lull_free(allocator, self, size);
        return error;
    }
    self->generation = lull_fork_generation();
    self->allocator = *allocator;
    self->count = count;
    self->sources = memcpy(&self->lookouts[count], sources, count * sizeof *sources);
    self->objects = (void **)&self->sources[count];
    for (size_t i = 0; i < count; i++)
        self->objects[i] = sources[i].impl_object;
    poller->impl_poller = self;
    (void)go_idle(self);
    return 0;
}

int lull_poller_fd(const lull_poller *poller)
{
    return poller->impl_poller != NULL ? poller->impl_poller->doorbell.fd : -1;
}

static bool is_usable(const state *self)
{
    return self != NULL && self->generation == lull_fork_generation();
}

int lull_poller_mute(lull_poller *poller, size_t index, bool is_muted)
{
    state *self = poller->impl_poller;
    if (!is_usable(self) || index >= self->count)
        return EINVAL;
    self->sources[index].impl_object = is_muted ? NULL : self->objects[index];
    if (is_muted)
        recall(&self->lookouts[index]);
    else
        ring(self);
    return 0;
}

static bool find_ready(state *self)
{
    return lull_sources_find_ready(self->sources, self->count, &self->turn);
}

int lull_poller_next(lull_poller *poller, size_t *which)
{
    state *self = poller->impl_poller;
    if (!is_usable(self))
        return EINVAL;
    bool found = find_ready(self) || (!go_idle(self) && find_ready(self));
    if (found && which != NULL)
        *which = self->turn;
    self->turn += found;
    return found ? 0 : EBUSY;
}

void lull_poller_destroy(lull_poller *poller)
{
    state *self = poller->impl_poller;
    poller->impl_poller = NULL;
    if (self == NULL)
        return;
    if (self->generation == lull_fork_generation()) {
        for (size_t i = 0; i < self->count; i++)
            recall(&self->lookouts[i]);
        lull_users_await_none(&self->wakers, LULL_FUTEX_PRIVATE);
    }
    lull_doorbell_close(&self->doorbell);
    lull_free(&self->allocator, self, sizeof *self + self->count * bytes_per_source);
}
