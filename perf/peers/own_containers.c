/* lull's containers, behind the same calls as their peers. */
#include "calls.h"

#include <err.h>
#include <lull.h>

static void must(int result)
{
    if (result != 0)
        errx(EXIT_FAILURE, "a call to a container failed with error %d", result);
}

int is_in_the_future(int64_t expiry)
{
    return expiry == LULL_FOREVER || expiry > lull_now();
}

static lull_queue queue;

static void init_queue(size_t capacity)
{
    must(lull_queue_init(&queue, capacity, sizeof(uint64_t)));
}

static void push_to_queue(const uint64_t *items, size_t count)
{
    must(count == 1 ? lull_queue_push(&queue, items) : lull_queue_push_many(&queue, items, count, &count));
}

static size_t pop_from_queue(uint64_t *items, size_t count)
{
    must(count == 1 ? lull_queue_pop(&queue, items) : lull_queue_pop_many(&queue, items, count, &count));
    return count;
}

const struct queue_calls own_queue = {init_queue, push_to_queue, pop_from_queue};

static lull_unbounded_queue unbounded;

static void init_unbounded(size_t capacity)
{
    (void)capacity;
    must(lull_unbounded_queue_init(&unbounded, sizeof(uint64_t)));
}

static void push_to_unbounded(const uint64_t *items, size_t count)
{
    must(count == 1 ? lull_unbounded_queue_push(&unbounded, items)
                    : lull_unbounded_queue_push_many(&unbounded, items, count, &count));
}

static size_t pop_from_unbounded(uint64_t *items, size_t count)
{
    must(count == 1 ? lull_unbounded_queue_pop(&unbounded, items)
                    : lull_unbounded_queue_pop_many(&unbounded, items, count, &count));
    return count;
}

const struct queue_calls own_unbounded_queue = {init_unbounded, push_to_unbounded, pop_from_unbounded};

static lull_channel channel;

static void init_channel(size_t capacity)
{
    must(lull_channel_init(&channel, capacity, sizeof(uint64_t)));
}

static void push_to_channel(const uint64_t *items, size_t count)
{
    must(count == 1 ? lull_channel_push(&channel, items)
                    : lull_channel_push_many(&channel, items, count, &count));
}

static size_t pop_from_channel(uint64_t *items, size_t count)
{
    must(count == 1 ? lull_channel_pop(&channel, items)
                    : lull_channel_pop_many(&channel, items, count, &count));
    return count;
}

const struct queue_calls own_channel = {init_channel, push_to_channel, pop_from_channel};

static lull_expire_map map;

static void init_map(size_t keys)
{
    (void)keys;
    must(lull_expire_map_init(&map, NULL, NULL));
}

static void put_in_map(uint64_t key, uint64_t value, int64_t expiry)
{
    must(lull_expire_map_put_until(&map, &key, sizeof key, (void *)(uintptr_t)value, expiry));
}

static uint64_t get_from_map(uint64_t key)
{
    void *value = NULL;
    (void)lull_expire_map_get(&map, &key, sizeof key, &value);
    return (uintptr_t)value;
}

const struct map_calls own_expire_map = {init_map, put_in_map, get_from_map, NULL, NULL};

static lull_rcu_table table;

struct record {
    lull_rcu_table_node node;
    uint64_t key;
    uint64_t value;
    int64_t expiry;
    lull_rcu_head head;
};

static bool has_key(const lull_rcu_table_node *node, const void *key)
{
    return ((const struct record *)node)->key == *(const uint64_t *)key;
}

static void free_record(lull_rcu_head *head)
{
    free(lull_rcu_container_of(head, struct record, head));
}

static void init_table(size_t keys)
{
    (void)keys;
    must(lull_rcu_table_init(&table, NULL));
}

static void put_in_table(uint64_t key, uint64_t value, int64_t expiry)
{
    struct record *record = malloc(sizeof *record);
    must(record == NULL);
    *record = (struct record){.key = key, .value = value, .expiry = expiry};
    lull_rcu_table_node *old = NULL;
    lull_rcu_read_lock();
    while (lull_rcu_table_add_if_absent(&table, &record->node, quick_hash(key), has_key, &key, &old) ==
               EEXIST &&
           lull_rcu_table_replace(&table, old, &record->node) != 0)
        old = NULL;
    lull_rcu_read_unlock();
    if (old != NULL)
        lull_rcu_retire(&((struct record *)old)->head, free_record);
}

static uint64_t get_from_table(uint64_t key)
{
    lull_rcu_read_lock();
    const struct record *record =
        (struct record *)lull_rcu_table_find(&table, quick_hash(key), has_key, &key);
    uint64_t value = record != NULL && is_in_the_future(record->expiry) ? record->value : 0;
    lull_rcu_read_unlock();
    return value;
}

const struct map_calls own_rcu_table = {init_table, put_in_table, get_from_table, NULL, NULL};

/* An event loop reads the clock once for each turn, and not for each timer. */
static lull_delay_queue timers;
static lull_delay_handle *handles;
static lull_time turn_began;

static void init_timers(size_t count)
{
    handles = calloc(count, sizeof *handles);
    turn_began = lull_now();
    must(handles == NULL || lull_delay_queue_init(&timers, sizeof(size_t)) != 0);
}

static void add_timer(size_t timer, uint32_t delay)
{
    must(lull_delay_queue_push(&timers, &timer, turn_began + delay * LULL_MICROSECOND, &handles[timer]));
}

static void cancel_timer(size_t timer)
{
    must(lull_delay_queue_cancel(&timers, handles[timer], NULL));
}

static void rearm_timer(size_t timer, uint32_t delay)
{
    must(lull_delay_queue_rearm(&timers, handles[timer], turn_began + delay * LULL_MICROSECOND));
}

static size_t count_timers(void)
{
    return lull_delay_queue_length(&timers);
}

const struct timer_calls own_timers = {init_timers, add_timer, cancel_timer, rearm_timer, count_timers};
