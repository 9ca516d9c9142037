/* hash_table.h's table, with a mutex for its writers. A page that it drops is retired after the unlock, since
 * that may run callbacks, and then goes back to the stock. `holds` counts such retires, and one for the
 * program until its destroy. The last to let go frees the table. */
#include "rcu_table.h"

#include "../../kernel_if/random.h"
#include "../base/callout.h"
#include "../containers/hash_table.h"
#include "../containers/siphash.h"
#include "../locks/mutex.h"
#include "rcu.h"

typedef struct lull_impl_rcu_table {
    lull_rcu_domain *domain;
    lull_allocator allocator;
    uint64_t seed[2];
    lull_hash_table nodes;
    lull_mutex mutex;
    size_t holds;
} state;

/* Carries a hash's low bits up to the ones that choose the bucket. Different hashes stay different. */
static uint64_t spread(uint64_t hash)
{
    return hash * UINT64_C(0x9e3779b97f4a7c15);
}

int lull_rcu_table_init_with(lull_rcu_table *table, lull_rcu_domain *domain, const lull_allocator *allocator)
{
    if (!lull_allocator_is_valid(allocator))
        return EINVAL;
    state *self = lull_allocate(allocator, sizeof *self);
    if (self == NULL)
        return ENOMEM;
    *self = (state){.domain = domain != NULL ? domain : lull_rcu_default_domain(),
                    .allocator = *allocator,
                    .nodes = lull_hash_table_make(),
                    .holds = 1};
    lull_random_seed(self->seed);
    table->impl_table = self;
    return 0;
}

/* Null if the table is not initialised. */
static state *lock(const lull_rcu_table *table)
{
    state *self = table->impl_table;
    if (self != NULL)
        lull_mutex_lock(&self->mutex);
    return self;
}

static int unlock(state *self, int result)
{
    lull_mutex_unlock(&self->mutex);
    return result;
}

int lull_rcu_table_reserve(lull_rcu_table *table, size_t count)
{
    state *self = lock(table);
    if (self == NULL)
        return EINVAL;
    lull_stock_order order;
    int result = lull_hash_table_order(&self->nodes, count, &order)
                     ? lull_stock_reserve(&order, 1, &self->allocator)
                     : EINVAL;
    if (result == 0)
        self->nodes.reserved = count;
    return unlock(self, result);
}

uint64_t lull_rcu_table_hash(const lull_rcu_table *table, const void *bytes, size_t size)
{
    return table->impl_table != NULL ? lull_siphash(table->impl_table->seed, bytes, size) : 0;
}

lull_rcu_table_node *lull_rcu_table_find(const lull_rcu_table *table, uint64_t hash,
                                         lull_rcu_table_match *match, const void *key)
{
    if (table->impl_table == NULL)
        return NULL;
    for (const lull_hash_table *nodes = &table->impl_table->nodes;;) {
        uint64_t changes = lull_hash_table_changes(nodes);
        lull_hash_node *node = lull_hash_table_find(nodes, spread(hash), match, key);
        if (node != NULL || lull_hash_table_changes(nodes) == changes)
            return node;
    }
}

/* A resize never separates nodes of the same hash, so this needs no second try. */
lull_rcu_table_node *lull_rcu_table_find_next(const lull_rcu_table *table, const lull_rcu_table_node *node,
                                              lull_rcu_table_match *match, const void *key)
{
    if (table->impl_table == NULL || node == NULL)
        return NULL;
    return lull_hash_search(lull_hash_follow(&node->impl_next), lull_hash_of(node), match, key);
}

lull_rcu_table_node *lull_rcu_table_next(const lull_rcu_table *table, const lull_rcu_table_node *node)
{
    return table->impl_table != NULL ? lull_hash_table_next(&table->impl_table->nodes, node) : NULL;
}

static int add_and_unlock(state *self, lull_rcu_table_node *node, uint64_t hash)
{
    if (!lull_hash_table_make_room(&self->nodes, &self->allocator))
        return unlock(self, ENOMEM);
    lull_hash_table_insert(&self->nodes, node, spread(hash));
    return unlock(self, 0);
}

int lull_rcu_table_add(lull_rcu_table *table, lull_rcu_table_node *node, uint64_t hash)
{
    state *self = node != NULL ? lock(table) : NULL;
    return self != NULL ? add_and_unlock(self, node, hash) : EINVAL;
}

struct search {
    lull_rcu_table *table;
    uint64_t hash;
    lull_rcu_table_match *match;
    const void *key;
    lull_rcu_table_node *found;
};

static void run_search(void *arg)
{
    struct search *search = arg;
    search->found = lull_rcu_table_find(search->table, search->hash, search->match, search->key);
}

static void abandon_search(void *search)
{
    (void)unlock(((struct search *)search)->table->impl_table, 0);
}

int lull_rcu_table_add_if_absent(lull_rcu_table *table, lull_rcu_table_node *node, uint64_t hash,
                                 lull_rcu_table_match *match, const void *key, lull_rcu_table_node **existing)
{
    state *self = node != NULL && match != NULL ? lock(table) : NULL;
    if (self == NULL)
        return EINVAL;
    struct search search = {table, hash, match, key, NULL};
    lull_callout_run(NULL, run_search, abandon_search, &search);
    if (search.found == NULL)
        return add_and_unlock(self, node, hash);
    if (existing != NULL)
        *existing = search.found;
    return unlock(self, EEXIST);
}

int lull_rcu_table_replace(lull_rcu_table *table, lull_rcu_table_node *old, lull_rcu_table_node *fresh)
{
    state *self = old != NULL && fresh != NULL && old != fresh ? lock(table) : NULL;
    return self != NULL ? unlock(self, lull_hash_table_replace(&self->nodes, old, fresh) ? 0 : ENOENT)
                        : EINVAL;
}

static void let_go_and_unlock(state *self)
{
    bool is_last = --self->holds == 0;
    (void)unlock(self, 0);
    if (is_last) {
        lull_hash_table_destroy(&self->nodes, &self->allocator);
        lull_free(&self->allocator, self, sizeof *self);
    }
}

/* For the page that has this head, and the rest of its list. */
static void return_pages(lull_rcu_head *head)
{
    lull_bucket_page *page = lull_rcu_container_of(head, lull_bucket_page, head);
    state *self = page->owner;
    lull_mutex_lock(&self->mutex);
    for (lull_discard *discard = &page->discard, *next; discard != NULL; discard = next) {
        next = discard->next;
        lull_stock_give(&self->nodes.pages, discard, &self->allocator);
    }
    let_go_and_unlock(self);
}

int lull_rcu_table_remove(lull_rcu_table *table, lull_rcu_table_node *node)
{
    state *self = node != NULL ? lock(table) : NULL;
    if (self == NULL)
        return EINVAL;
    if (!lull_hash_table_replace(&self->nodes, node, NULL))
        return unlock(self, ENOENT);
    lull_bucket_page *dropped = (lull_bucket_page *)lull_hash_table_shrink(&self->nodes);
    if (dropped == NULL)
        return unlock(self, 0);
    dropped->owner = self;
    self->holds++;
    (void)unlock(self, 0);
    lull_rcu_domain_retire(self->domain, &dropped->head, return_pages);
    return 0;
}

size_t lull_rcu_table_length(const lull_rcu_table *table)
{
    state *self = lock(table);
    if (self == NULL)
        return 0;
    size_t length = self->nodes.count;
    (void)unlock(self, 0);
    return length;
}

void lull_rcu_table_destroy(lull_rcu_table *table)
{
    state *self = lock(table);
    table->impl_table = NULL;
    if (self != NULL)
        let_go_and_unlock(self);
}
