/* Waiters that are released all at once, as by a barrier. Once they wait they never touch their object again,
 * so the first to return may free it.
 *
 * A crowd is a record that an object borrows from a fixed pool. It counts the waiters, who all watch one
 * word, so a release is one store and at most one futex call. An object that finds no record free has its
 * waiters stand in its wait queue instead, where each is woken on its own. */
#ifndef LULL_PARK_CROWD_H
#define LULL_PARK_CROWD_H

#include "waitq.h"

enum { LULL_CROWD_SET_BITS = 8, LULL_CROWD_WAYS = 8 };

/* An object can borrow any of the LULL_CROWD_WAYS records in this set. */
static inline size_t lull_crowd_set_of(const void *object)
{
    return lull_trie_path((uintptr_t)object) >> (64 - LULL_CROWD_SET_BITS);
}

/* An arrival's place in a crowd. */
typedef struct lull_crowd_place {
    struct lull_crowd *crowd;
    uint64_t round;
    bool is_last_but_one;
} lull_crowd_place;

typedef enum lull_crowd_arrival {
    LULL_CROWD_MISSING, /* the object has no record */
    LULL_CROWD_EARLY,
    LULL_CROWD_LAST, /* the round is over, and the caller must pass its place to lull_crowd_release */
} lull_crowd_arrival;

/* Ends the round if the object's crowd has `others` waiters or more, and otherwise joins it if `joins`. Takes
 * no lock, and does not touch the object. Releases to, and acquires from, the round's other arrivals. */
lull_crowd_arrival lull_crowd_arrive(const void *object, uint32_t others, bool joins,
                                     lull_crowd_place *place);

void lull_crowd_release(lull_crowd_place place);

/* Needs the object's queue locked. Returns false if it has no record and none is free. The object can lose
 * the record again whenever its crowd is empty. */
bool lull_crowd_borrow(lull_waitq *queue, const void *object);

/* Waits until the release, and returns true, acquiring from it; or returns false at the deadline, still in
 * the crowd. With `may_yield` it first offers its CPU to threads that are yet to arrive. */
bool lull_crowd_await(lull_crowd_place place, const void *object, lull_deadline deadline, bool may_yield);

/* Returns false, acquiring from the release, if it is too late for that. */
bool lull_crowd_leave(lull_crowd_place place);

#endif
