/* Readers that take no lock, while RCU's table and the expire map resize. A page here has two buckets, and a
 * slab two entries. */
#include "../../../prims/containers/expiries.h"
#include "../../../prims/rcu/rcu_list.h"
#include "rcu_objects.h"

enum { NODES = 5, MAX_NODES = 8 };

/* The hashes that the table spreads to 0, 1/8, 2/8 and so on of their range. */
static uint64_t hash_at(uint64_t eighth)
{
    return (eighth << 61) * UINT64_C(0xf1de83e19937733d);
}

static const uint64_t eighths[MAX_NODES] = {3, 6, 0, 1, 7, 2, 4, 5};
static lull_rcu_table table;
static lull_rcu_table_node nodes[MAX_NODES];

static bool is_node(const lull_rcu_table_node *node, const void *wanted)
{
    return node == wanted;
}

static void add_nodes(unsigned from, unsigned to)
{
    for (unsigned i = from; i < to; i++)
        SIM_CHECK(lull_rcu_table_add(&table, &nodes[i], hash_at(eighths[i])) == 0);
}

static void remove_nodes(unsigned from, unsigned to)
{
    for (unsigned i = from; i < to; i++)
        SIM_CHECK(lull_rcu_table_remove(&table, &nodes[i]) == 0);
}

static void make_table(unsigned count)
{
    set_up(true);
    SIM_CHECK(lull_rcu_table_init_with(&table, domain, &sim_allocator) == 0);
    add_nodes(0, count);
}

/* The first node stays throughout, and is in the half of a bucket that moves. */
static void find_or_iterate(void *iterates)
{
    unsigned seen = 0;
    lull_rcu_domain_read_lock(domain);
    for (lull_rcu_table_node *node = NULL;
         iterates != NULL && (node = lull_rcu_table_next(&table, node)) != NULL;)
        seen += node == &nodes[0];
    SIM_CHECK(iterates != NULL
                  ? seen == 1
                  : lull_rcu_table_find(&table, hash_at(eighths[0]), is_node, &nodes[0]) == &nodes[0]);
    lull_rcu_domain_read_unlock(domain);
}

SIM_SCENARIO(resizing, a_table_reader_misses_nothing_as_it_grows, 2)
{
    make_table(2);
    sim_spawn(find_or_iterate, sim_choose(2) == 0 ? NULL : &table);
    add_nodes(2, NODES);
}

SIM_SCENARIO(resizing, a_table_reader_misses_nothing_as_it_shrinks_and_frees_its_pages, 1)
{
    make_table(NODES);
    sim_spawn(find_or_iterate, sim_choose(2) == 0 ? NULL : &table);
    remove_nodes(1, NODES);
    lull_rcu_domain_barrier(domain);
    add_nodes(1, 4);
}

static lull_rcu_list list;

struct listed {
    lull_rcu_list_node node;
    int value;
};

static struct listed *make_listed(int value)
{
    struct listed *listed = sim_alloc(sizeof *listed);
    listed->value = value;
    return listed;
}

static void sum_the_list(void *unused)
{
    (void)unused;
    int sum = 0;
    for (lull_rcu_list_node *node = NULL; (node = lull_rcu_list_next(&list, node)) != NULL;)
        sum += ((struct listed *)node)->value;
    SIM_CHECK(sum == 3 || sum == 7);
}

SIM_SCENARIO(resizing, a_list_reader_sees_each_node_whole_and_once, 3)
{
    struct listed *first = make_listed(1);
    struct listed *passing = make_listed(4);
    lull_rcu_list_add(&list, &first->node);
    lull_rcu_list_add(&list, &make_listed(2)->node);
    sim_spawn(sum_the_list, NULL);
    SIM_CHECK(lull_rcu_list_add_after(&list, &first->node, &passing->node) == 0);
    SIM_CHECK(lull_rcu_list_replace(&list, &first->node, &make_listed(1)->node) == 0);
    SIM_CHECK(lull_rcu_list_remove(&list, &passing->node) == 0);
}

static lull_expire_map map;

/* A key's value points to a copy of it. */
static void put(uint64_t key, lull_time expiry)
{
    uint64_t *copy = sim_alloc(sizeof *copy);
    *copy = expiry == 0 ? UINT64_MAX : key;
    SIM_CHECK(lull_expire_map_put_until(&map, &key, sizeof key, copy, expiry) == 0);
}

static void remove_key(uint64_t key)
{
    SIM_CHECK(lull_expire_map_remove(&map, &key, sizeof key) == 0);
}

static bool has(uint64_t key)
{
    void *value = NULL;
    bool found = lull_expire_map_get(&map, &key, sizeof key, &value) == 0;
    SIM_CHECK(!found || *(uint64_t *)value == key);
    return found;
}

/* The seed decides which keys share a chain. */
static void make_map(uint64_t keys, unsigned seeds)
{
    SIM_CHECK(lull_expire_map_init_with(&map, NULL, NULL, &sim_allocator) == 0);
    map.impl_expiries->entries.seed[0] = sim_choose(seeds);
    map.impl_expiries->entries.seed[1] = 0;
    for (uint64_t key = 0; key < keys; key++)
        put(key, LULL_FOREVER);
}

static void get_the_first(void *stays)
{
    SIM_CHECK(has(0) || stays == NULL);
}

SIM_SCENARIO(resizing, a_get_misses_nothing_as_the_map_grows, 2)
{
    make_map(2, 6);
    sim_spawn(get_the_first, &map);
    put(2, LULL_FOREVER);
}

SIM_SCENARIO(resizing, a_get_touches_nothing_that_a_shrinking_map_has_freed, 2)
{
    make_map(3, 3);
    sim_spawn(get_the_first, NULL);
    for (uint64_t key = 0; key < 3; key++)
        remove_key(key);
}

SIM_SCENARIO(resizing, a_get_that_strays_into_a_reused_entry_finds_out, 2)
{
    make_map(2, 4);
    uint64_t leaving = sim_choose(2);
    sim_spawn(get_the_first, leaving == 0 ? NULL : &map);
    remove_key(leaving);
    put(2, LULL_FOREVER);
}

SIM_SCENARIO(resizing, a_get_pairs_each_value_with_its_own_expiry, 2)
{
    make_map(1, 1);
    sim_spawn(get_the_first, NULL);
    put(0, sim_choose(2) == 0 ? 0 : LULL_FOREVER);
}

static void get_twice(void *unused)
{
    (void)unused;
    sim_advance(LULL_SECOND);
    bool was_there = has(0);
    SIM_CHECK(was_there || !has(0));
}

SIM_SCENARIO(resizing, a_key_that_was_found_expired_is_not_renewed, 3)
{
    make_map(0, 1);
    put(0, lull_after(LULL_SECOND / 2));
    sim_spawn(get_twice, NULL);
    (void)lull_expire_map_remove_at(&map, &(uint64_t){0}, sizeof(uint64_t), LULL_FOREVER);
}

static void shrink_and_grow(void *count)
{
    static lull_rcu_table_node later[MAX_NODES];
    remove_nodes(1, (unsigned)(uintptr_t)count);
    for (unsigned i = 1; i < (uintptr_t)count; i++)
        SIM_CHECK(lull_rcu_table_add(&table, &later[i], hash_at(eighths[i])) == 0);
}

/* The dropped pages wait for the reader, so the table grows into new ones. */
static void find_while_it_shrinks_and_grows(unsigned count, unsigned wanted)
{
    make_table(count);
    lull_rcu_domain_read_lock(domain);
    sim_spawn(shrink_and_grow, (void *)(uintptr_t)count);
    SIM_CHECK(lull_rcu_table_find(&table, hash_at(eighths[wanted]), is_node, &nodes[wanted]) != NULL ||
              wanted > 0);
    lull_rcu_domain_read_unlock(domain);
}

SIM_SCENARIO(resizing, a_table_reader_with_an_old_size_finds_new_pages_ready, 1)
{
    find_while_it_shrinks_and_grows(NODES, sim_choose(NODES));
}

SIM_SCENARIO(resizing, a_table_reader_finds_a_page_ready_that_came_without_a_root, 2)
{
    enum { IN_LAST_PAGE = 4 };
    find_while_it_shrinks_and_grows(MAX_NODES, IN_LAST_PAGE);
}

static uint64_t hash_of(uint64_t key)
{
    return lull_entries_key(&map.impl_expiries->entries, &key, sizeof key).hash;
}

static void reuse_the_second_entry(void *unused)
{
    (void)unused;
    remove_key(1);
    put(2, LULL_FOREVER);
}

/* Key 1 stands before key 0 in its chain, and its entry is reused for a key that belongs behind. */
SIM_SCENARIO(resizing, a_get_that_a_reused_entry_turns_away_finds_out, 2)
{
    make_map(0, 1);
    while (!(hash_of(1) < hash_of(0) && hash_of(0) < hash_of(2) && hash_of(2) >> 63 == 0))
        map.impl_expiries->entries.seed[0]++;
    put(0, LULL_FOREVER);
    put(1, LULL_FOREVER);
    sim_spawn(reuse_the_second_entry, NULL);
    SIM_CHECK(has(0));
}

static void renew_in_the_nick_of_time(void *unused)
{
    (void)unused;
    SIM_CHECK(lull_expire_map_remove_at(&map, &(uint64_t){0}, sizeof(uint64_t), LULL_FOREVER) == 0);
    sim_advance(LULL_SECOND);
}

SIM_SCENARIO(resizing, a_get_that_has_the_old_expiry_and_the_new_time_looks_again, 3)
{
    make_map(0, 1);
    put(0, lull_after(LULL_SECOND / 2));
    sim_spawn(renew_in_the_nick_of_time, NULL);
    SIM_CHECK(has(0));
}
