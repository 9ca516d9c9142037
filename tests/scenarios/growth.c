/* How the growing containers use their allocator: in small steps, and not at all within a reservation. */
#include "../common/counting_allocator.h"
#include "all.h"

enum kind { UNBOUNDED, DELAYED, EXECUTOR, MAP, TABLE, KINDS };
enum { MANY = 300000, RESERVED = 5000, MAX_KEY = 100 };

static enum kind kind;
static struct counting_allocator allocator;
static lull_unbounded_queue unbounded;
static lull_delay_queue delayed;
static lull_delay_executor executor;
static lull_expire_map map;
static lull_rcu_table table;
static lull_delay_handle handles[MANY];
static lull_rcu_table_node nodes[MANY];
static bool has_long_keys;

static void never(void *unused)
{
    CHECK(unused != NULL);
}

static void init(void)
{
    scenario_case("kind %d", kind);
    counting_allocator_init(&allocator);
    const lull_allocator *calls = &allocator.calls;
    CHECK_EQ(kind == UNBOUNDED  ? lull_unbounded_queue_init_with(&unbounded, sizeof(uint64_t), calls)
             : kind == DELAYED  ? lull_delay_queue_init_with(&delayed, sizeof(uint64_t), calls)
             : kind == EXECUTOR ? lull_delay_executor_init_with(&executor, NULL, calls)
             : kind == MAP      ? lull_expire_map_init_with(&map, NULL, NULL, calls)
                                : lull_rcu_table_init_with(&table, NULL, calls),
             0);
}

static int reserve(size_t count)
{
    return kind == UNBOUNDED  ? lull_unbounded_queue_reserve(&unbounded, count)
           : kind == DELAYED  ? lull_delay_queue_reserve(&delayed, count)
           : kind == EXECUTOR ? lull_delay_executor_reserve(&executor, count)
           : kind == MAP      ? lull_expire_map_reserve(&map, count, MAX_KEY)
                              : lull_rcu_table_reserve(&table, count);
}

static size_t key_size(uint64_t number)
{
    return has_long_keys ? sizeof number + number % (MAX_KEY - sizeof number + 1) : sizeof number;
}

static int add(uint64_t number)
{
    const uint64_t key[MAX_KEY / sizeof number + 1] = {number};
    lull_time due = LULL_FOREVER - 1 - (lull_time)(number * 7919 % 1000);
    return kind == UNBOUNDED  ? lull_unbounded_queue_push(&unbounded, key)
           : kind == DELAYED  ? lull_delay_queue_push(&delayed, key, due, &handles[number])
           : kind == EXECUTOR ? lull_delay_executor_schedule(&executor, never, NULL, due, &handles[number])
           : kind == MAP      ? lull_expire_map_put_until(&map, key, key_size(number), NULL, due)
                              : lull_rcu_table_add(&table, &nodes[number], number);
}

static int take(uint64_t number)
{
    uint64_t key[MAX_KEY / sizeof number + 1] = {number};
    return kind == UNBOUNDED  ? lull_unbounded_queue_pop_try(&unbounded, key)
           : kind == DELAYED  ? lull_delay_queue_cancel(&delayed, handles[number], NULL)
           : kind == EXECUTOR ? lull_delay_executor_cancel(&executor, handles[number])
           : kind == MAP      ? lull_expire_map_remove(&map, key, key_size(number))
                              : lull_rcu_table_remove(&table, &nodes[number]);
}

static void destroy_all(void)
{
    lull_unbounded_queue_destroy(&unbounded);
    lull_delay_queue_destroy(&delayed);
    lull_delay_executor_destroy(&executor);
    lull_expire_map_destroy(&map);
    lull_rcu_table_destroy(&table);
    lull_rcu_barrier();
    CHECK_EQ(allocator.bytes, 0);
}

/* The size takes every tree to three levels or more. */
SCENARIO(growth, comes_and_goes_in_small_steps)
{
    for (kind = UNBOUNDED; kind < KINDS; kind++) {
        init();
        for (uint64_t number = 0; number < MANY; number++) {
            size_t requests = allocator.requests;
            CHECK(add(number) == 0 && allocator.requests - requests <= 8);
        }
        size_t full = allocator.bytes;
        for (uint64_t number = 0; number < MANY; number++) {
            size_t frees = allocator.frees;
            CHECK(take(number * 7919 % MANY) == 0 && (allocator.frees - frees <= 300 || kind == TABLE));
        }
        lull_rcu_barrier();
        CHECK(allocator.largest < 8192 && full < (size_t)MANY * 100 && allocator.bytes < 20000);
        destroy_all();
    }
}

/* Swells to the reservation and drains, twice, taking entries out in no order. */
static void churn(uint64_t *random)
{
    static uint64_t present[RESERVED];
    size_t count = 0;
    for (uint64_t number = 0, swings = 0; swings < 4;) {
        bool swells = swings % 2 == 0;
        if (count == 0 || (count < RESERVED && random_below(random, 4) < (swells ? 3U : 1U))) {
            CHECK_EQ(add(present[count++] = number++), 0);
        } else {
            size_t chosen = random_below(random, (unsigned)count);
            CHECK_EQ(take(present[chosen]), 0);
            present[chosen] = present[--count];
        }
        swings += count == (swells ? RESERVED : 0);
    }
}

SCENARIO(growth, a_reservation_ends_allocation_until_it_is_given_up)
{
    uint64_t random = scenario_seed();
    has_long_keys = true;
    for (kind = UNBOUNDED; kind < KINDS; kind++) {
        CHECK_EQ(reserve(1), EINVAL);
        init();
        CHECK(reserve(SIZE_MAX) == EINVAL && reserve(RESERVED) == 0);
        size_t requests = allocator.requests;
        churn(&random);
        CHECK(allocator.requests == requests && reserve(0) == 0);
        for (int i = 0; i < 1000; i++) /* a hash table shrinks as entries leave */
            CHECK(add((uint64_t)i) == 0 && take((uint64_t)i) == 0);
        lull_rcu_barrier();
        CHECK(allocator.bytes < 20000);
        destroy_all();
    }
}

SCENARIO(growth, a_reservation_that_fails_at_any_step_keeps_nothing)
{
    for (kind = UNBOUNDED; kind < KINDS; kind++) {
        init();
        CHECK_EQ(add(0), 0);
        size_t bytes = allocator.bytes;
        int result = ENOMEM;
        for (size_t step = 1; result != 0; step++) {
            allocator.failing_request = allocator.requests + step;
            result = reserve(1000);
            CHECK(result == 0 ? step > 1 : result == ENOMEM && allocator.bytes == bytes);
        }
        CHECK_EQ(take(0), 0);
        destroy_all();
    }
}

/* An add that needs n blocks is made to fail at each of them, before it may succeed. */
SCENARIO(growth, an_add_that_fails_at_any_step_loses_nothing)
{
    enum { COUNT = 40000 };
    for (kind = UNBOUNDED; kind < KINDS; kind++) {
        init();
        for (uint64_t number = 0; number < COUNT; number++) {
            int result = ENOMEM;
            for (size_t step = 1; result == ENOMEM; step++) {
                allocator.failing_request = allocator.requests + step;
                result = add(number);
                CHECK_EQ(result, allocator.requests < allocator.failing_request ? 0 : ENOMEM);
            }
        }
        for (uint64_t number = 0; number < COUNT; number++)
            CHECK_EQ(take(number), 0);
        CHECK(take(0) != 0);
        destroy_all();
    }
}
