/* The expire map's gets, which take no lock, and its keys. */
#include "../../prims/containers/expiries.h"
#include "../common/counting_allocator.h"
#include "all.h"

#include <string.h>

static lull_expire_map map;
static struct counting_allocator allocator;

static void make_map(lull_expire_map_callback *on_leave)
{
    counting_allocator_init(&allocator);
    CHECK_EQ(lull_expire_map_init_with(&map, on_leave, NULL, &allocator.calls), 0);
}

static int put(uint64_t key)
{
    return lull_expire_map_put(&map, &key, sizeof key, (void *)(uintptr_t)~key);
}

static int remove_key(uint64_t key)
{
    return lull_expire_map_remove(&map, &key, sizeof key);
}

static void count_expired(const void *key, size_t key_size, void *count, lull_expire_map_reason reason,
                          void *context)
{
    (void)key;
    (void)key_size;
    (void)context;
    *(int *)count += reason == LULL_EXPIRE_MAP_EXPIRED ? 1 : 100;
}

SCENARIO(expire_map, put_if_absent_replaces_only_an_expired_key)
{
    int fates[3] = {0};
    void *value = NULL;
    make_map(count_expired);
    CHECK_EQ(lull_expire_map_put_if_absent(&map, "k", 1, &fates[0], LULL_FOREVER), 0);
    CHECK_EQ(lull_expire_map_put_if_absent(&map, "k", 1, &fates[1], 0), EEXIST);
    CHECK(lull_expire_map_get(&map, "k", 1, &value) == 0 && value == &fates[0] &&
          lull_expire_map_remove_at(&map, "k", 1, 0) == 0);
    CHECK_EQ(lull_expire_map_put_if_absent(&map, "k", 1, &fates[2], lull_after(3600 * SECOND)), 0);
    lull_expire_map_destroy(&map);
    CHECK(fates[0] == 1 && fates[1] == 0 && fates[2] == 100);
}

SCENARIO(expire_map, keys_of_every_size_class_differ_in_their_last_byte)
{
    static unsigned char key[6000];
    make_map(NULL);
    for (int pass = 0; pass < 2; pass++) {
        for (size_t size = 1; size <= sizeof key; size += 1 + size / 50) {
            key[size - 1] = 1;
            CHECK_EQ(pass == 0 ? lull_expire_map_put(&map, key, size, NULL)
                               : lull_expire_map_remove(&map, key, size),
                     0);
            CHECK_EQ(lull_expire_map_contains(&map, key, size), pass == 0);
            key[size - 1] = 0;
            CHECK(!lull_expire_map_contains(&map, key, size));
        }
    }
    CHECK(allocator.bytes < 20000 && lull_expire_map_reserve(&map, 1, 4049) == EINVAL &&
          lull_expire_map_reserve(&map, 1, 4048) == 0);
    lull_expire_map_destroy(&map);
    CHECK_EQ(allocator.bytes, 0);
}

static size_t longest_chain(void)
{
    const lull_hash_table *table = &map.impl_expiries->entries.table;
    size_t longest = 0;
    size_t length = 0;
    for (lull_hash_node *node = NULL; (node = lull_hash_table_next(table, node)) != NULL;
         length = node->impl_next != 0 ? length : 0)
        longest = ++length > longest ? length : longest;
    return longest;
}

/* An attacker who has learnt one map's seed can fill one bucket of that map, and of no other. */
SCENARIO(expire_map, keys_that_collide_in_one_map_do_not_in_another)
{
    enum { COUNT = 200, SHARED_BITS = 9 };
    uint64_t keys[COUNT];
    make_map(NULL);
    for (uint64_t key = 0, found = 0; found < COUNT; key++) {
        if (lull_siphash(map.impl_expiries->entries.seed, &key, sizeof key) >> (64 - SHARED_BITS) == 0)
            CHECK_EQ(put(keys[found++] = key), 0);
    }
    CHECK_EQ(longest_chain(), COUNT);
    lull_expire_map_destroy(&map);
    make_map(NULL);
    for (size_t i = 0; i < COUNT; i++)
        CHECK_EQ(put(keys[i]), 0);
    CHECK(longest_chain() < COUNT / 8);
    lull_expire_map_destroy(&map);
}

static void get_and_destroy(void *unused)
{
    (void)unused;
    CHECK(lull_expire_map_contains(&map, &(uint64_t){1}, sizeof(uint64_t)));
    lull_expire_map_destroy(&map);
}

static void get_key(void *unused)
{
    (void)unused;
    CHECK(lull_expire_map_contains(&map, &(uint64_t){1}, sizeof(uint64_t)) &&
          !lull_expire_map_contains(&map, "", 0));
}

static void start_others(void *value, void *forks)
{
    (void)value;
    thread_join(START(get_key, NULL));
    if (*(bool *)forks)
        child_join(child_start(get_and_destroy, NULL));
}

SCENARIO(expire_map, a_visit_holds_up_no_get_and_no_destroy_in_a_fork_child)
{
    make_map(NULL);
    CHECK_EQ(put(1), 0);
    CHECK_EQ(lull_expire_map_visit(&map, &(uint64_t){1}, sizeof(uint64_t), start_others,
                                   &(bool){scenario_needs_real_fork()}),
             0);
    lull_expire_map_destroy(&map);
}

static void fill_and_drain(void)
{
    for (uint64_t step = 0; step < 20000; step++)
        CHECK_EQ(step < 10000 ? put(step) : remove_key(step - 10000), 0);
}

static void sweep_and_check_memory(void *unused)
{
    (void)unused;
    CHECK(lull_expire_map_sweep(&map) == 0 && allocator.bytes < 20000);
}

SCENARIO(expire_map, a_stalled_get_keeps_memory_but_not_in_a_fork_child_and_defeats_no_reservation)
{
    make_map(NULL);
    uint32_t *stalled = lull_quarantine_enter();
    fill_and_drain();
    CHECK(allocator.frees == 0 && lull_expire_map_reserve(&map, 10000, sizeof(uint64_t)) == 0);
    size_t requests = allocator.requests;
    fill_and_drain();
    fill_and_drain();
    CHECK(allocator.requests == requests && lull_expire_map_reserve(&map, 0, 0) == 0);
    for (int i = 0; i < 2000; i++)
        CHECK(put(0) == 0 && remove_key(0) == 0);
    if (scenario_needs_real_fork())
        child_join(child_start(sweep_and_check_memory, NULL));
    lull_quarantine_leave(stalled);
    sweep_and_check_memory(NULL);
    lull_expire_map_destroy(&map);
}

/* The first STABLE keys stay. The others come and go together, so that the map keeps resizing and reusing its
 * entries. */
enum { STABLE = 50, PASSING = 1200 };

static void prepare(unsigned threads)
{
    (void)threads;
    make_map(NULL);
    for (uint64_t key = 0; key < STABLE; key++)
        CHECK_EQ(put(key), 0);
}

static void get_or_resize(struct stresser *self)
{
    for (unsigned step = 0; stress_continues(); step++) {
        uint64_t key = random_below(&self->random, step % 2 == 0 ? STABLE : STABLE + PASSING);
        void *value = NULL;
        int result = lull_expire_map_get(&map, &key, sizeof key, &value);
        CHECK(result == 0 ? (uintptr_t)value == ~key : result == ENOENT && key >= STABLE);
        if (self->index % 4 != 0)
            continue;
        (void)(step / PASSING % 2 == 0 ? put : remove_key)(STABLE + step % PASSING);
        if (key < STABLE) /* a value that is put already expired must never be found */
            CHECK(put(key) == 0 &&
                  lull_expire_map_put_until(&map, &(uint64_t){STABLE}, sizeof key, NULL, 0) == 0);
    }
}

static void clean_up(unsigned threads, uint64_t count)
{
    (void)threads;
    (void)count;
    lull_expire_map_destroy(&map);
    CHECK_EQ(allocator.bytes, 0);
}

SCENARIO(expire_map, gets_are_right_while_it_resizes)
{
    stress_run(&(struct stress){prepare, get_or_resize, clean_up});
}
