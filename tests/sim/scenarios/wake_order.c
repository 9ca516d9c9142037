/* Whom a waker chooses, and in which order. The waiters are only records, so the choice can be read off them.
 */
#include "../../../prims/locks/cond_queue.h"
#include "../../../prims/park/watch.h"
#include "../sim.h"

static lull_waiter sleepers[4];
static unsigned order;

static void note_unpark(lull_waiter *waiter, uint32_t token)
{
    (void)token;
    order = 10 * order + 1 + (unsigned)(waiter - sleepers);
}

SIM_SCENARIO(wake_order, sleepers_of_the_wakers_own_cpu_come_last, SIM_CALM)
{
    const lull_parker parkers[] = {
        {LULL_PARKER_NAPPING, 0}, {LULL_PARKER_AWAKE, 0}, {LULL_PARKER_ASLEEP, 0}, {LULL_PARKER_ASLEEP, 1}};
    lull_waiter_list list = {0};
    for (size_t i = 0; i < 4; i++) {
        sleepers[i].parker = parkers[i];
        lull_waiter_list_append(&list, &sleepers[i]);
    }
    lull_unpark_each(list.first, LULL_TOKEN_WOKEN, note_unpark);
    SIM_CHECK(order == 2413);
}

static lull_watcher watchers[5];

static bool always(void *unused)
{
    (void)unused;
    return true;
}

static void enlist(size_t index, bool is_observer, bool keeps_place)
{
    watchers[index] =
        (lull_watcher){.is_promising = always, .deliver = is_observer ? lull_watch_acknowledge : NULL};
    lull_watch_enlist(&watchers[index], watchers, keeps_place);
}

/* Returns a bit for each watcher that has been woken so far. */
static unsigned notify_one(void)
{
    lull_watch_notify_one(watchers);
    unsigned woken = 0;
    for (unsigned i = 0; i < 5; i++)
        woken |= (unsigned)lull_watch_is_acknowledged(&watchers[i]) << i;
    return woken;
}

SIM_SCENARIO(wake_order, one_notification_reaches_every_observer_and_the_oldest_thread, SIM_CALM)
{
    enlist(0, false, false);
    enlist(1, true, false);
    enlist(2, false, false);
    enlist(3, true, false);
    enlist(4, false, true); /* it has been woken in vain, and so is the oldest */
    SIM_CHECK(notify_one() == 0x1a);
    SIM_CHECK(notify_one() == 0x1b);
    SIM_CHECK(notify_one() == 0x1f);
}

SIM_SCENARIO(wake_order, a_lone_observer_is_reached_behind_a_thread, SIM_CALM)
{
    enlist(0, true, false);
    enlist(1, false, true);
    SIM_CHECK(notify_one() == 3);
}

static lull_cond cond;
static lull_cond_waiter waiters[8];

/* Broadcasts to sleepers on these CPUs, who wait with a foreign lock. */
static void broadcast_to(const char *cpus, bool may_relay)
{
    for (size_t i = 0; cpus[i] != '\0'; i++) {
        waiters[i] = (lull_cond_waiter){.base.node.parker = {LULL_PARKER_ASLEEP, (uint32_t)(cpus[i] - '0')},
                                        .may_relay = may_relay};
        lull_cond_enlist(&cond, &waiters[i]);
    }
    lull_cond_broadcast(&cond);
}

/* A letter for each waiter: it is Asleep, Woken, or a Relay. */
static bool are(const char *expected)
{
    for (size_t i = 0; expected[i] != '\0'; i++) {
        uint32_t state = waiters[i].base.node.parker.state;
        if (expected[i] != (state == LULL_TOKEN_RELAY ? 'R' : state == LULL_TOKEN_WOKEN ? 'W' : 'A'))
            return false;
    }
    return true;
}

SIM_SCENARIO(wake_order, a_broadcast_to_a_few_needs_no_relay, SIM_CALM)
{
    broadcast_to("0101", true);
    SIM_CHECK(are("WWWW"));
    broadcast_to("01010", false);
    SIM_CHECK(are("WWWWW"));
}

/* The relay runs on CPU 0, as one that has been moved would. */
SIM_SCENARIO(wake_order, a_broadcast_has_a_relay_on_each_cpu_and_at_least_two, SIM_CALM)
{
    broadcast_to("11111", true);
    SIM_CHECK(are("RAAAR"));
    lull_cond_relay(&cond);
    SIM_CHECK(are("RWWWR"));
    broadcast_to("00123450", true);
    SIM_CHECK(are("RARRRAAA"));
}
