/* A select spins on its sources, and then posts a lookout at each and sleeps on one parker, the bell. Any
 * number of wakers may ring that. Each does so before it acknowledges its lookout, and the thread recalls
 * them all before it goes on, so the bell outlives the ringing. The sources order memory. */
#include "select.h"

#include "../base/thread_local.h"
#include "../park/lookout.h"
#include "sources.h"

static LULL_IMPL_THREAD_LOCAL uint32_t random_state;

static size_t random_below(size_t count)
{
    random_state = random_state * UINT32_C(1664525) + UINT32_C(1013904223);
    return random_state * (uint64_t)count >> 32;
}

static void ring_bell(lull_watcher *watcher)
{
    lull_parker *bell = lull_lookout_owner(watcher);
    bool was_asleep = lull_parker_give(bell, LULL_TOKEN_WOKEN) == LULL_PARKER_ASLEEP;
    lull_watch_acknowledge(watcher);
    if (was_asleep)
        lull_parker_rouse(bell);
}

/* Returns false if the deadline has come. A user's predicate may throw, so all the plans come before the
 * first post. */
__attribute__((noinline)) static bool sleep_once(const lull_source *sources, size_t count,
                                                 lull_deadline deadline)
{
    lull_lookout *lookouts = __builtin_alloca((count + 1) * sizeof *lookouts);
    lull_time due = LULL_FOREVER;
    for (size_t i = 0; i < count; i++) {
        if (!lull_lookout_plan(&lookouts[i].plan, &sources[i]))
            return true;
        due = lookouts[i].plan.due < due ? lookouts[i].plan.due : due;
    }
    lull_parker bell = {0};
    size_t posted = 0;
    bool has_news = false;
    for (; posted < count && !has_news; posted++) {
        lull_lookout_post(&lookouts[posted], ring_bell, &bell);
        has_news = lull_lookout_is_promising(&lookouts[posted]);
    }
    lull_cancel_token scratch;
    lull_deadline until = lull_deadline_no_later(deadline, due, &scratch);
    has_news = has_news || lull_park_now(&bell, until) != LULL_TOKEN_NONE || until.at != deadline.at;
    while (posted > 0)
        (void)lull_lookout_recall(&lookouts[--posted]);
    return has_news;
}

static int wait_for_any(const lull_source *sources, size_t count, size_t *index, lull_deadline deadline)
{
    lull_spinner spinner;
    lull_spinner_begin(&spinner, sources, LULL_WAIT_EVENT, deadline);
    bool found = false;
    while (!found && count > 0 && lull_spinner_again(&spinner))
        found = lull_sources_find_ready(sources, count, index);
    for (bool has_time = true; !found && has_time && lull_time_left(deadline) > 0;) {
        has_time = sleep_once(sources, count, deadline);
        found = lull_sources_find_ready(sources, count, index);
    }
    lull_spinner_end(&spinner, found);
    return found ? 0 : lull_deadline_error(deadline);
}

/* A null deadline does not wait at all. */
static int select_one(const lull_source *sources, size_t count, size_t *which, const lull_time *deadline)
{
    if (count > LULL_SELECT_MAX || !lull_sources_are_valid(sources, count) ||
        (count == 0 && deadline != NULL && *deadline == LULL_FOREVER))
        return EINVAL;
    size_t index = random_below(count);
    int result = lull_sources_find_ready(sources, count, &index) ? 0 : EBUSY;
    if (result != 0 && deadline != NULL)
        result = wait_for_any(sources, count, &index, lull_deadline_at(*deadline));
    if (result == 0 && which != NULL)
        *which = index;
    return result;
}

int lull_select_timed(const lull_source *sources, size_t count, size_t *which, lull_time deadline)
{
    return select_one(sources, count, which, &deadline);
}

int lull_select_try(const lull_source *sources, size_t count, size_t *which)
{
    return select_one(sources, count, which, NULL);
}
