/* The pool is made of sets, and an object may borrow any record of the set that its address chooses. `owners`
 * says who has each. An owner changes only while its record's size is CHANGING, and the round changes with
 * it, so a compare-and-swap on `tally` also proves that the owner which was read before it is still right.
 *
 * A fork child sees the pool as zeros, as it does the wait queues. */
#include "crowd_pool.h"

#include "../base/fork.h"

enum { SETS = 1 << LULL_CROWD_SET_BITS, WAYS = LULL_CROWD_WAYS, CHANGING = LULL_CROWD_SIZE_MASK };

struct record {
    _Alignas(LULL_ARCH_CACHE_LINE) uint64_t tally;
    _Alignas(LULL_ARCH_CACHE_LINE) uint64_t bell;
};

struct lull_impl_crowd_pool {
    _Alignas(LULL_ARCH_MAX_PAGE) struct record records[SETS][WAYS];
    uint64_t owners[SETS][WAYS];
};

/* Exported for the same reason as the wait queues. */
LULL_API struct lull_impl_crowd_pool lull_impl_crowds;
struct lull_impl_crowd_pool lull_impl_crowds;

LULL_API uint32_t lull_impl_crowds_state;
uint32_t lull_impl_crowds_state;

__attribute__((constructor(101))) static inline void empty_pool_in_fork_children(void)
{
    lull_fork_wipe_if_inherited(&lull_impl_crowds, sizeof lull_impl_crowds, &lull_impl_crowds_state);
}

static lull_crowd crowd_at(size_t set, size_t way)
{
    struct record *record = &lull_impl_crowds.records[set][way];
    return (lull_crowd){&record->tally, &record->bell};
}

/* Returns false if the object has no record, and otherwise gives a tally that the record had while it was the
 * object's. */
static bool find(const void *object, lull_crowd *crowd, uint64_t *tally)
{
    empty_pool_in_fork_children();
    size_t set = lull_crowd_set_of(object);
    for (size_t way = 0; way < WAYS; way++) {
        const uint64_t *owner = &lull_impl_crowds.owners[set][way];
        if (lull_arch_load64(owner, LULL_ORDER_RELAXED) != (uintptr_t)object)
            continue;
        *crowd = crowd_at(set, way);
        lull_arch_prefetch_write(crowd->tally);
        *tally = lull_crowd_tally(*crowd);
        if ((*tally & LULL_CROWD_SIZE_MASK) != CHANGING &&
            lull_arch_load64(owner, LULL_ORDER_RELAXED) == (uintptr_t)object)
            return true;
    }
    return false;
}

lull_crowd_arrival lull_crowd_arrive(const void *object, uint32_t others, bool joins, lull_crowd_place *place)
{
    lull_crowd crowd;
    uint64_t tally;
    for (uint32_t collisions = 0; find(object, &crowd, &tally); lull_pause_after_collision(&collisions)) {
        lull_crowd_arrival arrival = lull_crowd_try_arrive(crowd, tally, others, joins, place);
        if (arrival != LULL_CROWD_MISSING)
            return arrival;
    }
    return LULL_CROWD_MISSING;
}

static bool take_over(const void *object, size_t way)
{
    lull_crowd crowd = crowd_at(lull_crowd_set_of(object), way);
    uint64_t tally = lull_crowd_tally(crowd);
    if (!lull_crowd_is_empty(tally) || !lull_crowd_change_tally(crowd, tally, tally | CHANGING))
        return false;
    lull_arch_announce_unordered(lull_impl_crowds.owners[lull_crowd_set_of(object)],
                                 sizeof *lull_impl_crowds.owners);
    lull_arch_store64(&lull_impl_crowds.owners[lull_crowd_set_of(object)][way], (uintptr_t)object,
                      LULL_ORDER_RELAXED);
    lull_crowd_place place;
    (void)lull_crowd_try_arrive(crowd, tally | CHANGING, 0, false, &place); /* ends the round */
    lull_crowd_release(place);                                              /* so that the bell keeps up */
    return true;
}

/* The search starts at a new place each time, so that two busy objects do not keep taking the same record. */
bool lull_crowd_borrow(lull_waitq *queue, const void *object)
{
    lull_crowd crowd;
    uint64_t tally;
    bool has_record = find(object, &crowd, &tally);
    size_t start = lull_trie_path(queue->key + ++queue->arrivals) >> 32;
    for (size_t i = 0; i < WAYS && !has_record; i++)
        has_record = take_over(object, (start + i) % WAYS);
    return has_record;
}
