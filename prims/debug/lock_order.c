/* Invariant: no cycle of the graph could deadlock. Each new edge is tested by a breadth-first search from its
 * inner lock, which so finds a shortest cycle. */
#include "lock_order.h"

#include "../../kernel_if/files.h"
#include "marks.h"

static struct graph {
    lull_edge *spare_edges;
    uint64_t searches;
} graph;

void lull_lock_order_clear(void)
{
    lull_arch_announce_unordered(&graph, sizeof graph);
    graph = (struct graph){0};
}

void lull_lock_order_forget(lull_known_lock *lock)
{
    while (lock->inner != NULL) {
        lull_edge *edge = lock->inner;
        lock->inner = edge->next;
        edge->next = graph.spare_edges;
        graph.spare_edges = edge;
    }
    lock->inner_by_id = NULL;
    lock->is_inner = false;
    lock->life++;
}

static lull_edge *edge_between(const lull_known_lock *outer, const lull_known_lock *inner)
{
    return (lull_edge *)lull_trie_find(outer->inner_by_id, inner->entry.id);
}

static bool is_in_force(const lull_edge *edge)
{
    return edge != NULL && edge->inner_life == edge->inner->life;
}

bool lull_lock_order_has_edge(const lull_hold *outer, const lull_known_lock *inner, bool passes_readers)
{
    const lull_edge *edge = edge_between(outer->lock, inner);
    return is_in_force(edge) && (!edge->is_from_reader || (outer->use & LULL_IMPL_USE_SHARED)) &&
           (!edge->passes_readers || passes_readers);
}

/* Whether a thread on the one edge would wait for a thread on the next. */
static bool is_held_up(const lull_edge *edge, const lull_edge *next)
{
    return is_in_force(next) && !(edge->passes_readers && next->is_from_reader);
}

/* Returns null if this search has been there. */
static struct lull_visit *follow(lull_edge *edge, struct lull_visit *from)
{
    struct lull_visit *visit = &edge->inner->visits[edge->passes_readers];
    if (visit->search == graph.searches)
        return NULL;
    *visit = (struct lull_visit){graph.searches, edge, from, NULL};
    return visit;
}

/* Returns the last visit of a cycle that begins with `first`, or null. */
static struct lull_visit *search(lull_edge *first)
{
    graph.searches++;
    for (struct lull_visit *visit = follow(first, NULL), *last = visit; visit != NULL; visit = visit->next) {
        if (visit->edge->inner == first->outer && is_held_up(visit->edge, first))
            return visit;
        for (lull_edge *edge = visit->edge->inner->inner; edge != NULL; edge = edge->next) {
            if (is_held_up(visit->edge, edge) && (last->next = follow(edge, visit)) != NULL)
                last = last->next;
        }
    }
    return NULL;
}

static bool is_gone(const lull_known_lock *lock)
{
    const char *bytes = (const char *)lock->entry.id;
    return lock->users == 0 && (!lull_file_can_copy_from(bytes) ||
                                !lull_file_can_copy_from(bytes + lull_lock_size(lock->kind) - 1) ||
                                !lull_lock_is_at_rest(bytes, lock->kind));
}

/* Returns false, having forgotten it, if one of the cycle's locks turns out to be gone. */
static bool link_cycle(const struct lull_visit *last)
{
    const lull_edge *next = NULL;
    for (const struct lull_visit *visit = last; visit != NULL; visit = visit->from) {
        if (is_gone(visit->edge->inner)) {
            lull_lock_order_forget(visit->edge->inner);
            return false;
        }
        visit->edge->next_in_cycle = next;
        next = visit->edge;
    }
    return true;
}

static lull_edge *make_edge(lull_known_lock *outer, lull_known_lock *inner)
{
    lull_edge *edge = graph.spare_edges != NULL ? graph.spare_edges : lull_ledger_take(sizeof *edge);
    graph.spare_edges = edge->next;
    *edge = (lull_edge){.entry.id = inner->entry.id, .next = outer->inner, .outer = outer, .inner = inner};
    outer->inner = edge;
    lull_trie_insert(&outer->inner_by_id, &edge->entry);
    return edge;
}

const lull_edge *lull_lock_order_add_edge(const lull_hold *outer, lull_known_lock *inner, bool passes_readers,
                                          const lull_place *place)
{
    lull_edge *edge = edge_between(outer->lock, inner);
    if (edge == NULL)
        edge = make_edge(outer->lock, inner);
    bool is_new = !is_in_force(edge);
    edge->is_from_reader = (is_new || edge->is_from_reader) && (outer->use & LULL_IMPL_USE_SHARED);
    edge->passes_readers = (is_new || edge->passes_readers) && passes_readers;
    edge->inner_life = inner->life;
    edge->outer_place = outer->place;
    edge->inner_place = *place;
    inner->is_inner = true;
    for (const struct lull_visit *last; outer->lock->is_inner && (last = search(edge)) != NULL;) {
        if (link_cycle(last))
            return edge;
    }
    return NULL;
}
