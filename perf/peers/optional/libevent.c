/* libevent's timers, with no lock and with events that the caller has allocated. */
#include "../calls.h"

#include <event2/event.h>
#include <event2/event_struct.h>
#include <stdlib.h>

enum { MICROSECONDS_PER_SECOND = 1000000 };

const char libevent_version[] = PEER_VERSION;

static struct event_base *base;
static struct event *events;

static void ignore(evutil_socket_t socket, short what, void *arg)
{
    (void)socket;
    (void)what;
    (void)arg;
}

static void init(size_t count)
{
    base = event_base_new();
    events = calloc(count, sizeof *events);
    if (base == NULL || events == NULL)
        abort();
    for (size_t i = 0; i < count; i++)
        (void)evtimer_assign(&events[i], base, ignore, NULL);
}

static void add(size_t timer, uint32_t delay)
{
    (void)event_add(&events[timer],
                    &(struct timeval){delay / MICROSECONDS_PER_SECOND, delay % MICROSECONDS_PER_SECOND});
}

static void cancel(size_t timer)
{
    (void)event_del(&events[timer]);
}

static size_t count(void)
{
    return (size_t)event_base_get_num_events(base, EVENT_BASE_COUNT_ADDED);
}

const struct timer_calls libevent_timers = {init, add, cancel, add, count};
