/* The delay queue, the delay executor and the expire map. */
#include "../../../prims/containers/delay_executor.h"
#include "../../../prims/containers/expire_map.h"
#include "../sim.h"

static lull_delay_queue queue;

static void make_queue(void)
{
    SIM_CHECK(lull_delay_queue_init_with(&queue, sizeof(lull_time), &sim_allocator) == 0);
}

/* Each item is its own due time. */
static lull_delay_handle push(lull_time due)
{
    lull_delay_handle timer = 0;
    SIM_CHECK(lull_delay_queue_push(&queue, &due, due, &timer) == 0);
    return timer;
}

static void pop_on_time(void *timed)
{
    lull_time due = 0;
    if (lull_delay_queue_pop_timed(&queue, &due,
                                   timed != NULL ? lull_after(LULL_MILLISECOND) : LULL_FOREVER) == 0)
        SIM_CHECK(lull_now() >= due && (lull_now() < due + LULL_MILLISECOND || sim_counts().deviations > 0));
}

static unsigned spawn_consumer(void *timed)
{
    unsigned thread = sim_spawn(pop_on_time, timed);
    sim_settle();
    return thread;
}

SIM_SCENARIO(timers, an_earlier_item_wakes_a_sleeping_consumer, 2)
{
    make_queue();
    if (sim_choose(2) == 1)
        (void)push(lull_after(10 * LULL_SECOND));
    unsigned consumer = sim_spawn(pop_on_time, NULL);
    if (sim_choose(2) == 1)
        sim_settle();
    (void)push(lull_after(10 * LULL_MILLISECOND));
    sim_join(consumer);
    SIM_CHECK(lull_delay_queue_pop_try(&queue, &(lull_time){0}) == EBUSY || sim_counts().deviations > 0);
}

SIM_SCENARIO(timers, another_consumer_takes_over_the_timing, 2)
{
    make_queue();
    (void)push(lull_after(10 * LULL_MILLISECOND));
    unsigned quitter = spawn_consumer(&queue);
    spawn_consumer(NULL);
    sim_join(quitter);
    if (sim_counts().deviations > 0)
        (void)push(0); /* it may have overslept its deadline and taken the item */
}

SIM_SCENARIO(timers, two_consumers_get_two_items_of_one_time, 2)
{
    make_queue();
    spawn_consumer(NULL);
    spawn_consumer(NULL);
    lull_time due = lull_after(10 * LULL_MILLISECOND);
    (void)push(due);
    (void)push(due);
}

SIM_SCENARIO(timers, close_releases_every_consumer, 2)
{
    make_queue();
    lull_delay_handle timer = push(LULL_FOREVER);
    spawn_consumer(NULL);
    sim_spawn(pop_on_time, NULL);
    lull_delay_queue_close(&queue);
    sim_join_all();
    SIM_CHECK(lull_delay_queue_cancel(&queue, timer, NULL) == 0);
}

static lull_delay_executor executor;

static void count(void *ends)
{
    ++*(int *)ends;
}

static void count_dropped(void (*task)(void *arg), void *arg, void *context)
{
    (void)context;
    task(arg);
}

static void work(void *unused)
{
    (void)unused;
    (void)lull_delay_executor_run(&executor);
}

static void cancel_first(void *ends)
{
    if (lull_delay_executor_cancel(&executor, 1) == 0)
        count(ends);
}

SIM_SCENARIO(timers, each_task_ends_once_before_shutdown_returns, 2)
{
    static int ends[2];
    SIM_CHECK(lull_delay_executor_init_with(&executor,
                                            &(lull_delay_executor_options){.on_dropped = count_dropped},
                                            &sim_allocator) == 0);
    SIM_CHECK(lull_delay_executor_schedule(&executor, count, &ends[0], sim_deadline(), NULL) == 0);
    SIM_CHECK(lull_delay_executor_schedule(&executor, count, &ends[1], 0, NULL) == 0);
    sim_spawn(work, NULL);
    unsigned canceller = sim_spawn(cancel_first, &ends[0]);
    SIM_CHECK(lull_delay_executor_shutdown(&executor, (lull_delay_executor_mode)sim_choose(2)) == 0);
    SIM_CHECK(ends[1] == 1);
    sim_join(canceller);
    SIM_CHECK(ends[0] == 1);
}

static lull_expire_map map;

static void free_value(const void *key, size_t key_size, void *value, lull_expire_map_reason reason,
                       void *context)
{
    (void)key;
    (void)key_size;
    (void)reason;
    (void)context;
    sim_free(value);
}

static void sweep(void *unused)
{
    (void)unused;
    (void)lull_expire_map_run(&map);
}

static void read_value(void *value, void *unused)
{
    (void)unused;
    SIM_CHECK(*(int *)value == 0);
}

/* The worker is about to expire the key as the user renews or replaces it. */
SIM_SCENARIO(timers, an_old_timer_cannot_remove_a_renewed_key, 2)
{
    lull_time start = lull_now();
    SIM_CHECK(lull_expire_map_init_with(&map, free_value, NULL, &sim_allocator) == 0);
    SIM_CHECK(lull_expire_map_put_until(&map, "k", 1, sim_alloc(sizeof(int)), sim_deadline()) == 0);
    sim_spawn(sweep, NULL);
    sim_settle();
    (void)lull_expire_map_visit(&map, "k", 1, read_value, NULL);
    bool kept = sim_choose(2) == 0
                    ? lull_expire_map_remove_at(&map, "k", 1, lull_after(3600 * LULL_SECOND)) == 0
                    : lull_expire_map_put(&map, "k", 1, sim_alloc(sizeof(int))) == 0;
    sim_advance(LULL_SECOND);
    sim_settle();
    SIM_CHECK(lull_expire_map_contains(&map, "k", 1) == kept || lull_now() > start + 3600 * LULL_SECOND);
    lull_expire_map_stop(&map);
    sim_join_all();
    lull_expire_map_destroy(&map);
}
