/* Readers follow `first` and each `next`, which a removal leaves in the node. The rest is under the mutex. A
 * node's `link` is the word that leads to it, or null once it has been removed. `end` is the last node's
 * `next`; null stands for `first`.
 *
 * The release in `splice` pairs with lull_rcu_list_next. */
#include "rcu_list.h"

#include "../base/callout.h"

/* Makes `link` lead to `next`, which may be null. */
static void splice(lull_rcu_list *list, uint64_t *link, lull_rcu_list_node *next)
{
    *(next != NULL ? &next->impl_link : &list->impl_end) =
        next == NULL && link == &list->impl_first ? NULL : link;
    lull_arch_store64(link, (uintptr_t)next, LULL_ORDER_RELEASE);
}

static void insert(lull_rcu_list *list, uint64_t *link, lull_rcu_list_node *node, lull_rcu_list_node *next)
{
    splice(list, &node->impl_next, next);
    splice(list, link, node);
}

static void append(lull_rcu_list *list, lull_rcu_list_node *node)
{
    insert(list, list->impl_end != NULL ? list->impl_end : &list->impl_first, node, NULL);
}

int lull_rcu_list_add(lull_rcu_list *list, lull_rcu_list_node *node)
{
    if (node == NULL)
        return EINVAL;
    lull_mutex_lock(&list->impl_mutex);
    append(list, node);
    lull_mutex_unlock(&list->impl_mutex);
    return 0;
}

int lull_rcu_list_add_after(lull_rcu_list *list, lull_rcu_list_node *previous, lull_rcu_list_node *node)
{
    if (node == NULL)
        return EINVAL;
    lull_mutex_lock(&list->impl_mutex);
    bool has_place = previous == NULL || previous->impl_link != NULL;
    if (has_place)
        insert(list, previous != NULL ? &previous->impl_next : &list->impl_first, node,
               lull_rcu_list_next(list, previous));
    lull_mutex_unlock(&list->impl_mutex);
    return has_place ? 0 : ENOENT;
}

struct search {
    lull_rcu_list *list;
    lull_rcu_list_match *match;
    const void *key;
    lull_rcu_list_node *found;
};

static void run_search(void *arg)
{
    struct search *search = arg;
    do
        search->found = lull_rcu_list_next(search->list, search->found);
    while (search->found != NULL && !search->match(search->found, search->key));
}

static void end_search(void *search)
{
    lull_mutex_unlock(&((struct search *)search)->list->impl_mutex);
}

int lull_rcu_list_add_if_absent(lull_rcu_list *list, lull_rcu_list_node *node, lull_rcu_list_match *match,
                                const void *key, lull_rcu_list_node **existing)
{
    if (node == NULL || match == NULL)
        return EINVAL;
    struct search search = {list, match, key, NULL};
    lull_mutex_lock(&list->impl_mutex);
    lull_callout_run(NULL, run_search, end_search, &search);
    if (search.found == NULL)
        append(list, node);
    else if (existing != NULL)
        *existing = search.found;
    end_search(&search);
    return search.found == NULL ? 0 : EEXIST;
}

/* A null `fresh` only removes. */
static int replace(lull_rcu_list *list, lull_rcu_list_node *old, lull_rcu_list_node *fresh)
{
    lull_mutex_lock(&list->impl_mutex);
    uint64_t *link = old->impl_link;
    old->impl_link = NULL;
    if (link != NULL && fresh != NULL)
        insert(list, link, fresh, lull_rcu_list_next(list, old));
    else if (link != NULL)
        splice(list, link, lull_rcu_list_next(list, old));
    lull_mutex_unlock(&list->impl_mutex);
    return link != NULL ? 0 : ENOENT;
}

int lull_rcu_list_replace(lull_rcu_list *list, lull_rcu_list_node *old, lull_rcu_list_node *fresh)
{
    return old != NULL && fresh != NULL && fresh != old ? replace(list, old, fresh) : EINVAL;
}

int lull_rcu_list_remove(lull_rcu_list *list, lull_rcu_list_node *node)
{
    return node != NULL ? replace(list, node, NULL) : EINVAL;
}
