/* RCU's hash table and list, and its compare-and-swap. */
#include "../common/counting_allocator.h"
#include "all.h"

enum { KEYS = 3000, STABLE = 64, ALIVE = 7 };

struct item {
    lull_rcu_table_node in_table;
    lull_rcu_list_node in_list;
    lull_rcu_head head;
    unsigned key;
    unsigned state;
};

static lull_rcu_domain domain;
static lull_rcu_table table;
static lull_rcu_list list;

static struct item *from_table(const lull_rcu_table_node *node)
{
    return node != NULL ? lull_rcu_container_of((lull_rcu_table_node *)(uintptr_t)node, struct item, in_table)
                        : NULL;
}

static struct item *from_list(const lull_rcu_list_node *node)
{
    return node != NULL ? lull_rcu_container_of((lull_rcu_list_node *)(uintptr_t)node, struct item, in_list)
                        : NULL;
}

static bool table_match(const lull_rcu_table_node *node, const void *key)
{
    CHECK_EQ(from_table(node)->state, ALIVE);
    return from_table(node)->key == *(const unsigned *)key;
}

static bool list_match(const lull_rcu_list_node *node, const void *key)
{
    return from_list(node)->key == *(const unsigned *)key;
}

/* Keys share hashes in threes. The first two hashes are the lowest and the highest, once the table has spread
 * them. */
static uint64_t hash_of(unsigned key)
{
    return key / 3 == 1 ? UINT64_C(0x0e217c1e66c88cc3) : key / 3;
}

static struct item *find(unsigned key)
{
    return from_table(lull_rcu_table_find(&table, hash_of(key), table_match, &key));
}

static struct item *make_item(unsigned key)
{
    struct item *item = malloc(sizeof *item);
    CHECK(item != NULL);
    *item = (struct item){.key = key, .state = ALIVE};
    return item;
}

static void free_item(lull_rcu_head *head)
{
    struct item *item = lull_rcu_container_of(head, struct item, head);
    item->state = 0;
    free(item);
}

static void retire(struct item *item)
{
    lull_rcu_domain_retire(&domain, &item->head, free_item);
}

static void drain_table(void)
{
    lull_rcu_domain_read_lock(&domain);
    for (lull_rcu_table_node *node = NULL; (node = lull_rcu_table_next(&table, node)) != NULL;) {
        CHECK_EQ(lull_rcu_table_remove(&table, node), 0);
        CHECK_EQ(lull_rcu_table_remove(&table, node), ENOENT);
        retire(from_table(node));
    }
    CHECK_EQ(lull_rcu_table_length(&table), 0);
    lull_rcu_table_destroy(&table); /* while its pages are still retired */
    lull_rcu_domain_read_unlock(&domain);
    lull_rcu_domain_destroy(&domain);
}

static struct item *model[KEYS];

static void compare_iteration(void)
{
    size_t seen = 0;
    size_t expected = 0;
    for (lull_rcu_table_node *node = NULL; (node = lull_rcu_table_next(&table, node)) != NULL; seen++)
        CHECK(model[from_table(node)->key] == from_table(node));
    for (unsigned key = 0; key < KEYS; key++)
        expected += model[key] != NULL;
    CHECK(seen == expected && lull_rcu_table_length(&table) == expected);
}

static void change_key(unsigned key, bool adds)
{
    struct item *old = model[key];
    struct item *fresh = adds ? make_item(key) : NULL;
    lull_rcu_table_node *existing = NULL;
    CHECK(find(key) == old);
    int result = adds ? lull_rcu_table_add_if_absent(&table, &fresh->in_table, hash_of(key), table_match,
                                                     &key, &existing)
                      : 0;
    CHECK(!adds ||
          (old != NULL ? result == EEXIST && existing == &old->in_table : result == 0 || result == ENOMEM));
    if (old != NULL) {
        CHECK_EQ(adds ? lull_rcu_table_replace(&table, &old->in_table, &fresh->in_table)
                      : lull_rcu_table_remove(&table, &old->in_table),
                 0);
        retire(old);
    }
    model[key] = result == ENOMEM ? NULL : fresh;
    if (result == ENOMEM)
        free(fresh);
}

SCENARIO(rcu_table, matches_a_model_through_failed_allocations)
{
    struct counting_allocator allocator;
    uint64_t random = scenario_seed();
    counting_allocator_init(&allocator);
    CHECK_EQ(lull_rcu_table_init_with(&table, &domain, &allocator.calls), 0);
    allocator.failing_interval = 3;
    for (unsigned step = 0; step < 90000; step++) {
        lull_rcu_domain_read_lock(&domain);
        change_key(random_below(&random, KEYS),
                   random_below(&random, 20) < (step / 10000 % 2 == 0 ? 18U : 1U));
        if (step % 500 == 0)
            compare_iteration();
        lull_rcu_domain_read_unlock(&domain);
    }
    drain_table();
    CHECK_EQ(allocator.bytes, 0);
}

SCENARIO(rcu_table, keeps_duplicates_and_refuses_bad_calls)
{
    static struct item items[3] = {
        {.key = 0, .state = ALIVE}, {.key = 1, .state = ALIVE}, {.key = 0, .state = ALIVE}};
    const unsigned key = 0;
    CHECK(lull_rcu_table_add(&table, &items[0].in_table, 0) == EINVAL && find(0) == NULL &&
          lull_rcu_table_next(&table, NULL) == NULL);
    CHECK(lull_rcu_table_init_with(&table, NULL, NULL) == EINVAL && lull_rcu_table_init(&table, NULL) == 0);
    CHECK(find(0) == NULL && lull_rcu_table_next(&table, NULL) == NULL &&
          lull_rcu_table_remove(&table, &items[0].in_table) == ENOENT);
    for (size_t i = 0; i < COUNT_OF(items); i++)
        CHECK_EQ(lull_rcu_table_add(&table, &items[i].in_table, hash_of(items[i].key)), 0);
    lull_rcu_table_node *first = &find(key)->in_table;
    lull_rcu_table_node *second = lull_rcu_table_find_next(&table, first, table_match, &key);
    CHECK(second != NULL && second != first &&
          lull_rcu_table_find_next(&table, second, table_match, &key) == NULL);
    CHECK(lull_rcu_table_replace(&table, first, first) == EINVAL &&
          lull_rcu_table_add(&table, NULL, 0) == EINVAL);
    CHECK(lull_rcu_table_find_next(&table, NULL, table_match, &key) == NULL);
    uint64_t hash = lull_rcu_table_hash(&table, "k", 1);
    lull_rcu_table_destroy(&table);
    CHECK(lull_rcu_table_init(&table, NULL) == 0 && lull_rcu_table_hash(&table, "k", 1) != hash);
    lull_rcu_table_destroy(&table);
}

/* The first STABLE keys are only ever replaced. The others come and go together, so that the table keeps
 * resizing. */
static void prepare(unsigned threads)
{
    (void)threads;
    CHECK_EQ(lull_rcu_table_init(&table, &domain), 0);
    for (unsigned key = 0; key < STABLE; key++) {
        struct item *item = make_item(key);
        CHECK_EQ(lull_rcu_table_add(&table, &item->in_table, hash_of(key)), 0);
        lull_rcu_list_add(&list, &item->in_list);
    }
}

static void toggle(unsigned key, bool adds)
{
    struct item *item = adds ? make_item(key) : find(key);
    if (adds &&
        lull_rcu_table_add_if_absent(&table, &item->in_table, hash_of(key), table_match, &key, NULL) != 0)
        free(item);
    else if (!adds && item != NULL && lull_rcu_table_remove(&table, &item->in_table) == 0)
        retire(item);
}

static void renew(unsigned key)
{
    struct item *old = find(key);
    struct item *fresh = make_item(key);
    CHECK(lull_rcu_table_replace(&table, &old->in_table, &fresh->in_table) == 0 &&
          lull_rcu_list_replace(&list, &old->in_list, &fresh->in_list) == 0);
    retire(old);
}

static void look_for_stable_keys(void)
{
    unsigned seen[STABLE] = {0};
    for (lull_rcu_table_node *node = NULL; (node = lull_rcu_table_next(&table, node)) != NULL;) {
        if (from_table(node)->key < STABLE)
            seen[from_table(node)->key]++;
    }
    lull_rcu_list_node *node = NULL;
    for (unsigned key = 0; key < STABLE; key++) {
        node = lull_rcu_list_next(&list, node);
        CHECK(seen[key] == 1 && find(key) != NULL && from_list(node)->key == key &&
              from_list(node)->state == ALIVE);
    }
}

static void read_or_resize(struct stresser *self)
{
    for (unsigned step = 0; stress_continues(); step++) {
        lull_rcu_domain_read_lock(&domain);
        if (self->index % 2 == 1)
            look_for_stable_keys();
        else
            toggle(STABLE + step % 700, step / 700 % 2 == 0);
        if (self->index == 0)
            renew(step % STABLE);
        lull_rcu_domain_read_unlock(&domain);
    }
}

static void clean_up(unsigned threads, uint64_t count)
{
    (void)threads;
    (void)count;
    list = (lull_rcu_list){0};
    drain_table();
}

SCENARIO(rcu_table, stress)
{
    stress_run(&(struct stress){prepare, read_or_resize, clean_up});
}

/* The model is the items in order. A node that has just been removed must give ENOENT. */
static size_t change_list(size_t count, unsigned action, size_t place, struct item *fresh)
{
    struct item *old = place < count ? model[place] : NULL;
    if (action == 0 && old != NULL) {
        CHECK_EQ(lull_rcu_list_remove(&list, &old->in_list), 0);
        CHECK_EQ(lull_rcu_list_remove(&list, &old->in_list), ENOENT);
        CHECK_EQ(lull_rcu_list_add_after(&list, &old->in_list, &fresh->in_list), ENOENT);
        for (count--; place < count; place++)
            model[place] = model[place + 1];
    } else if (action == 1 && old != NULL) {
        CHECK_EQ(lull_rcu_list_replace(&list, &old->in_list, &fresh->in_list), 0);
        CHECK_EQ(lull_rcu_list_replace(&list, &old->in_list, &fresh->in_list), ENOENT);
        model[place] = fresh;
    } else if (action == 2 && old != NULL) {
        lull_rcu_list_node *existing = NULL;
        CHECK(lull_rcu_list_add_if_absent(&list, &fresh->in_list, list_match, &old->key, &existing) ==
                  EEXIST &&
              existing == &old->in_list);
    } else {
        CHECK_EQ(action == 2
                     ? lull_rcu_list_add_if_absent(&list, &fresh->in_list, list_match, &fresh->key, NULL)
                     : lull_rcu_list_add_after(&list, place > 0 ? &model[place - 1]->in_list : NULL,
                                               &fresh->in_list),
                 0);
        for (size_t i = count++; i > place; i--)
            model[i] = model[i - 1];
        model[place] = fresh;
    }
    return count;
}

SCENARIO(rcu_list, matches_a_model)
{
    static struct item items[KEYS];
    uint64_t random = scenario_seed();
    size_t count = 0;
    for (unsigned key = 0; key < KEYS; key++) {
        items[key].key = key;
        unsigned action = count > 5 || random_below(&random, 2) == 0 ? 0 : random_below(&random, 4);
        count = change_list(count, action, random_below(&random, (unsigned)count + 1), &items[key]);
        lull_rcu_list_node *node = NULL;
        for (size_t i = 0; i <= count; i++)
            CHECK(from_list(node = lull_rcu_list_next(&list, node)) == (i < count ? model[i] : NULL));
    }
}

SCENARIO(rcu_list, refuses_bad_calls)
{
    static struct item item;
    lull_rcu_list_node *node = &item.in_list;
    CHECK_EQ(lull_rcu_list_add(&list, NULL), EINVAL);
    CHECK_EQ(lull_rcu_list_add_after(&list, NULL, NULL), EINVAL);
    CHECK_EQ(lull_rcu_list_add_if_absent(&list, NULL, list_match, &item.key, NULL), EINVAL);
    CHECK_EQ(lull_rcu_list_add_if_absent(&list, node, NULL, &item.key, NULL), EINVAL);
    CHECK_EQ(lull_rcu_list_add(&list, node), 0);
    CHECK_EQ(lull_rcu_list_replace(&list, NULL, node), EINVAL);
    CHECK_EQ(lull_rcu_list_replace(&list, node, NULL), EINVAL);
    CHECK_EQ(lull_rcu_list_replace(&list, node, node), EINVAL);
    CHECK_EQ(lull_rcu_list_remove(&list, NULL), EINVAL);
    CHECK(lull_rcu_list_next(&list, NULL) == node && lull_rcu_list_next(&list, node) == NULL);
}

SCENARIO(rcu, compare_and_swap_stores_only_over_the_expected_pointer)
{
    static struct item items[2];
    struct item *shared = NULL;
    CHECK(lull_rcu_compare_and_swap(shared, NULL, &items[0]) && shared == &items[0]);
    CHECK(!lull_rcu_compare_and_swap(shared, &items[1], NULL) && shared == &items[0]);
}
