/* Invariant: the graph has no cycle. Each new edge is tested by a breadth-first search from its inner lock,
 * which so finds a shortest cycle. */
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

bool lull_lock_order_has_edge(const lull_known_lock *outer, const lull_known_lock *inner)
{
    return is_in_force(edge_between(outer, inner));
}

/* On success, `reached_by` leads back from `goal` to `start`. */
static bool search(lull_known_lock *start, const lull_known_lock *goal)
{
    start->search = ++graph.searches;
    start->next_to_search = NULL;
    for (lull_known_lock *lock = start, *last = start; lock != NULL; lock = lock->next_to_search) {
        for (lull_edge *edge = lock->inner; edge != NULL; edge = edge->next) {
            if (!is_in_force(edge) || edge->inner->search == graph.searches)
                continue;
            last = last->next_to_search = edge->inner;
            last->search = graph.searches;
            last->reached_by = edge;
            last->next_to_search = NULL;
            if (last == goal)
                return true;
        }
    }
    return false;
}

static bool is_gone(const lull_known_lock *lock)
{
    const char *bytes = (const char *)lock->entry.id;
    return lock->users == 0 && (!lull_file_can_copy_from(bytes) ||
                                !lull_file_can_copy_from(bytes + lull_lock_size(lock->kind) - 1) ||
                                lull_lock_is_new(bytes, lock->kind));
}

/* Links the path that a search has found behind `closing`. Returns false, having forgotten it, if one of its
 * locks turns out to be gone. */
static bool link_cycle(lull_edge *closing)
{
    const lull_edge *next = NULL;
    for (lull_known_lock *lock = closing->outer; lock != closing->inner; lock = next->outer) {
        if (is_gone(lock)) {
            lull_lock_order_forget(lock);
            return false;
        }
        lock->reached_by->next_in_cycle = next;
        next = lock->reached_by;
    }
    closing->next_in_cycle = next;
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

const lull_edge *lull_lock_order_add_edge(const lull_hold *outer, lull_known_lock *inner,
                                          const lull_place *place)
{
    lull_edge *edge = edge_between(outer->lock, inner);
    if (edge == NULL)
        edge = make_edge(outer->lock, inner);
    edge->inner_life = inner->life;
    edge->outer_place = outer->place;
    edge->inner_place = *place;
    inner->is_inner = true;
    while (outer->lock->is_inner && search(inner, outer->lock)) {
        if (link_cycle(edge))
            return edge;
    }
    return NULL;
}
