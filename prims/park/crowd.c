/* The pool is made of sets, and an object may borrow any record of the set that its address chooses. `owners`
 * says who has each. An owner changes only while its record's size is CHANGING, and the round changes with
 * it, so a compare-and-swap on `tally` also proves that the owner which was read before it is still right.
 *
 * `tally` is the round and the number of waiters in it. Every change to it acquires and releases, so whoever
 * ends a round has seen all its arrivals. That thread then raises `bell` to the next round, which pairs with
 * the waiters' acquires. They poll the bell, on a cache line that arrivals leave alone, and sleep on its low
 * half after setting SLEEPERS. A bell lags behind its tally while a thread is between the two steps, and a
 * later round's thread may then ring for both.
 *
 * A fork child sees the pool as zeros, as it does the wait queues. */
#include "crowd.h"

#include "../base/fork.h"
#include "yield.h"

enum { SETS = 1 << LULL_CROWD_SET_BITS, WAYS = LULL_CROWD_WAYS, MAX_YIELDS = 4, SLEEPERS = 1 };

/* Linux has fewer threads than SIZE_MASK, so no crowd is that large, and no bell lags by that many rounds. */
enum { SIZE_BITS = 23, SIZE_MASK = (1 << SIZE_BITS) - 1, CHANGING = SIZE_MASK };

typedef struct lull_crowd {
    _Alignas(LULL_ARCH_CACHE_LINE) uint64_t tally;
    _Alignas(LULL_ARCH_CACHE_LINE) uint64_t bell; /* twice a round, plus SLEEPERS */
} lull_crowd;

struct lull_impl_crowd_pool {
    _Alignas(LULL_ARCH_MAX_PAGE) lull_crowd crowds[SETS][WAYS];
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

static uint64_t tally_of(const lull_crowd *crowd)
{
    return lull_arch_load64(&crowd->tally, LULL_ORDER_ACQUIRE);
}

static bool change_tally(lull_crowd *crowd, uint64_t tally, uint64_t next)
{
    return lull_arch_cas64(&crowd->tally, tally, next, LULL_ORDER_ACQ_REL) == tally;
}

static uint64_t next_round(uint64_t tally)
{
    return (tally | SIZE_MASK) + 1;
}

/* Returns null if the object has no record, and otherwise a tally that the record had while it was the
 * object's. */
static lull_crowd *find(const void *object, uint64_t *tally)
{
    empty_pool_in_fork_children();
    size_t set = lull_crowd_set_of(object);
    for (size_t way = 0; way < WAYS; way++) {
        const uint64_t *owner = &lull_impl_crowds.owners[set][way];
        lull_crowd *crowd = &lull_impl_crowds.crowds[set][way];
        if (lull_arch_load64(owner, LULL_ORDER_RELAXED) != (uintptr_t)object)
            continue;
        lull_arch_prefetch_write(crowd);
        *tally = tally_of(crowd);
        if ((*tally & SIZE_MASK) != CHANGING &&
            lull_arch_load64(owner, LULL_ORDER_RELAXED) == (uintptr_t)object)
            return crowd;
    }
    return NULL;
}

lull_crowd_arrival lull_crowd_arrive(const void *object, uint32_t others, bool joins, lull_crowd_place *place)
{
    uint64_t tally;
    uint32_t collisions = 0;
    for (lull_crowd *crowd; (crowd = find(object, &tally)) != NULL; lull_pause_after_collision(&collisions)) {
        bool is_last = (tally & SIZE_MASK) >= others;
        *place = (lull_crowd_place){crowd, tally >> SIZE_BITS, (tally & SIZE_MASK) + 1 == others};
        if (change_tally(crowd, tally, is_last ? next_round(tally) : tally + joins))
            return is_last ? LULL_CROWD_LAST : LULL_CROWD_EARLY;
    }
    return LULL_CROWD_MISSING;
}

static bool has_rung(uint64_t bell, uint64_t round)
{
    return (round - bell / 2) << SIZE_BITS >> SIZE_BITS >= SIZE_MASK;
}

void lull_crowd_release(lull_crowd_place place)
{
    uint64_t *word = &place.crowd->bell;
    for (uint64_t bell = 2 * place.round, seen; !has_rung(bell, place.round); bell = seen) {
        if ((seen = lull_arch_cas64(word, bell, 2 * (place.round + 1), LULL_ORDER_RELEASE)) != bell)
            continue;
        if (bell & SLEEPERS)
            lull_futex_wake((uint32_t *)word, LULL_FUTEX_ALL, LULL_FUTEX_PRIVATE);
        return;
    }
}

static bool take_over(const void *object, size_t way)
{
    lull_crowd *crowd = &lull_impl_crowds.crowds[lull_crowd_set_of(object)][way];
    uint64_t tally = tally_of(crowd);
    if ((tally & SIZE_MASK) != 0 || !change_tally(crowd, tally, tally | CHANGING))
        return false;
    lull_arch_store64(&lull_impl_crowds.owners[lull_crowd_set_of(object)][way], (uintptr_t)object,
                      LULL_ORDER_RELAXED);
    (void)change_tally(crowd, tally | CHANGING, next_round(tally));
    lull_crowd_release((lull_crowd_place){crowd, tally >> SIZE_BITS, false}); /* so that the bell keeps up */
    return true;
}

/* The search starts at a new place each time, so that two busy objects do not keep taking the same record. */
bool lull_crowd_borrow(lull_waitq *queue, const void *object)
{
    uint64_t tally;
    bool has_record = find(object, &tally) != NULL;
    size_t start = lull_trie_path(queue->key + ++queue->arrivals) >> 32;
    for (size_t i = 0; i < WAYS && !has_record; i++)
        has_record = take_over(object, (start + i) % WAYS);
    return has_record;
}

/* The last but one polls the tally, since the next change to that is the one that it waits for. */
static bool is_released(lull_crowd_place place)
{
    return place.is_last_but_one
               ? tally_of(place.crowd) >> SIZE_BITS != place.round
               : has_rung(lull_arch_load64(&place.crowd->bell, LULL_ORDER_ACQUIRE), place.round);
}

static bool sleep_until_rung(lull_crowd_place place, lull_deadline deadline)
{
    uint64_t *word = &place.crowd->bell;
    for (int result = 0;;) {
        uint64_t bell = lull_arch_load64(word, LULL_ORDER_ACQUIRE);
        if (has_rung(bell, place.round) || result != 0)
            return has_rung(bell, place.round);
        if ((bell & SLEEPERS) || lull_arch_cas64(word, bell, bell | SLEEPERS, LULL_ORDER_RELAXED) == bell)
            result =
                lull_futex_wait((uint32_t *)word, (uint32_t)bell | SLEEPERS, deadline, LULL_FUTEX_PRIVATE);
    }
}

bool lull_crowd_await(lull_crowd_place place, const void *object, lull_deadline deadline, bool may_yield)
{
    lull_spinner spinner;
    lull_spinner_begin(&spinner, object, LULL_WAIT_EVENT, deadline);
    bool done = false;
    for (int i = 0; may_yield && !done && i < MAX_YIELDS && lull_yield_would_help(object, deadline); i++) {
        lull_spinner_forgo(&spinner);
        lull_yield();
        done = is_released(place);
    }
    while (!done && lull_spinner_again(&spinner))
        done = is_released(place);
    done = done || (!spinner.expired && sleep_until_rung(place, deadline));
    lull_spinner_end(&spinner, done);
    return done;
}

bool lull_crowd_leave(lull_crowd_place place)
{
    for (;;) {
        uint64_t tally = tally_of(place.crowd);
        if (tally >> SIZE_BITS != place.round)
            return false;
        if (change_tally(place.crowd, tally, tally - 1))
            return true;
    }
}
