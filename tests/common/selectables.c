#include "selectables.h"

static bool is_nonzero(uint64_t value, void *arg)
{
    (void)arg;
    return value != 0;
}

static lull_source event(void *object)
{
    return lull_event_source(object);
}

static lull_source auto_event(void *object)
{
    return lull_auto_event_source(object);
}

static lull_source latch(void *object)
{
    return lull_latch_source(object);
}

static lull_source semaphore(void *object)
{
    return lull_semaphore_source(object);
}

static lull_source counter(void *object)
{
    return lull_counter_source(object, 0);
}

static lull_source atomic_monitor(void *object)
{
    return lull_atomic_monitor_source(object, is_nonzero, NULL);
}

static lull_source queue_pop(void *object)
{
    return lull_queue_pop_source(object);
}

static lull_source queue_push(void *object)
{
    return lull_queue_push_source(object);
}

static lull_source unbounded_pop(void *object)
{
    return lull_unbounded_queue_pop_source(object);
}

static lull_source channel_pop(void *object)
{
    return lull_channel_pop_source(object);
}

static lull_source channel_push(void *object)
{
    return lull_channel_push_source(object);
}

static lull_source token(void *object)
{
    return lull_cancel_token_source(object);
}

static lull_source delay_pop(void *object)
{
    return lull_delay_queue_pop_source(object);
}

const struct selectable selectables[] = {
    {"event", event, false},
    {"auto_event", auto_event, true},
    {"latch", latch, false},
    {"semaphore", semaphore, true},
    {"counter", counter, false},
    {"atomic_monitor", atomic_monitor, false},
    {"queue_pop", queue_pop, true},
    {"queue_push", queue_push, true},
    {"queue_close", queue_pop, false},
    {"unbounded_queue", unbounded_pop, true},
    {"unbounded_close", unbounded_pop, false},
    {"channel_pop", channel_pop, true},
    {"channel_push", channel_push, true},
    {"channel_close", channel_push, false},
    {"cancel_token", token, false},
    {"delay_queue", delay_pop, true},
    {NULL, NULL, false},
};

const struct blocker *blocker_of(const struct selectable *selectable)
{
    const struct blocker *blocker = blockers;
    while (__builtin_strcmp(blocker->name, selectable->name) != 0)
        blocker++;
    return blocker;
}
