/* When the expire map gives memory back. One thread makes all the calls, and stands in for the gets. */
#include "../../prims/containers/quarantine.h"
#include "../../prims/containers/stock.h"
#include "../common/counting_allocator.h"
#include "all.h"

enum { KEYS = 10000, DRAINED_BYTES = 16 * 1024 };

static lull_expire_map map;
static struct counting_allocator allocator;

static void put(uint64_t key)
{
    CHECK_EQ(lull_expire_map_put(&map, &key, sizeof key, NULL), 0);
}

static void remove_key(uint64_t key)
{
    CHECK_EQ(lull_expire_map_remove(&map, &key, sizeof key), 0);
}

static void make_map(uint64_t keys, lull_expire_map_callback *on_leave, void *context)
{
    counting_allocator_init(&allocator);
    CHECK_EQ(lull_expire_map_init_with(&map, on_leave, context, &allocator.calls), 0);
    for (uint64_t key = 0; key < keys; key++)
        put(key);
}

SCENARIO(expire_map_memory, comes_back_however_scattered_the_last_keys_are)
{
    make_map(KEYS, NULL, NULL);
    for (uint64_t i = 0; i < KEYS; i++)
        remove_key(i * 3331 % KEYS);
    CHECK(allocator.bytes < DRAINED_BYTES);
    lull_expire_map_destroy(&map);
}

SCENARIO(expire_map_memory, stays_while_a_small_map_passes_through_empty)
{
    make_map(1, NULL, NULL);
    size_t requests = allocator.requests;
    for (int i = 0; i < 1000; i++) {
        remove_key(0);
        put(0);
    }
    CHECK(allocator.requests < requests + 100);
    lull_expire_map_destroy(&map);
}

SCENARIO(expire_map_memory, of_a_long_key_comes_back_with_its_removal)
{
    static const char key[100000];
    make_map(1, NULL, NULL);
    size_t before = allocator.bytes;
    CHECK(lull_expire_map_put(&map, key, sizeof key, NULL) == 0 &&
          lull_expire_map_remove(&map, key, sizeof key) == 0);
    CHECK_EQ(allocator.bytes, before);
    lull_expire_map_destroy(&map);
}

/* Some get is under way at every moment, but each one ends. */
SCENARIO(expire_map_memory, comes_back_with_later_puts_under_gets_that_overlap)
{
    make_map(KEYS, NULL, NULL);
    size_t when_full = allocator.bytes;
    uint32_t *get = lull_quarantine_enter();
    for (uint64_t key = 1; key < KEYS; key++)
        remove_key(key);
    CHECK(allocator.bytes >= when_full);
    for (int i = 0; i < 2000; i++) {
        uint32_t *next = lull_quarantine_enter();
        lull_quarantine_leave(get);
        get = next;
        put(0);
    }
    CHECK(allocator.bytes < 2 * (size_t)DRAINED_BYTES);
    lull_quarantine_leave(get);
    lull_expire_map_destroy(&map);
}

static void count_departure(const void *key, size_t key_size, void *value, lull_expire_map_reason reason,
                            void *count)
{
    (void)key;
    (void)key_size;
    (void)value;
    *(int *)count += reason == LULL_EXPIRE_MAP_EXPIRED;
}

SCENARIO(expire_map_memory, each_put_sweeps_two_expired_keys)
{
    int expired = 0;
    make_map(5, count_departure, &expired);
    for (uint64_t key = 0; key < 5; key++)
        CHECK_EQ(lull_expire_map_remove_at(&map, &key, sizeof key, 0), 0);
    put(100);
    CHECK_EQ(expired, 2);
    put(101);
    CHECK_EQ(expired, 4);
    lull_expire_map_destroy(&map);
}

/* If the highest were freed, glibc would return the whole heap below it in one long call. */
SCENARIO(stock, keeps_the_highest_block)
{
    lull_stock stock = {.block_size = 64};
    void *blocks[5];
    void *highest = NULL;
    for (size_t i = 0; i < COUNT_OF(blocks); i++) {
        blocks[i] = lull_stock_take(&stock, lull_allocator_default());
        highest = (uintptr_t)blocks[i] > (uintptr_t)highest ? blocks[i] : highest;
    }
    for (size_t i = 0; i < COUNT_OF(blocks); i++)
        lull_stock_give(&stock, blocks[i * 2 % COUNT_OF(blocks)], lull_allocator_default());
    CHECK(stock.count == 1 && (void *)stock.spares == highest);
    lull_stock_destroy(&stock, lull_allocator_default());
}
