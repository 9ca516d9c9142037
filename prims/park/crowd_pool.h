/* Crowds that objects borrow from a fixed pool. Their waiters never touch the object again, so the first to
 * return may free it. An object that finds no record free has its waiters stand in its wait queue instead,
 * where each is woken on its own. */
#ifndef LULL_PARK_CROWD_POOL_H
#define LULL_PARK_CROWD_POOL_H

#include "crowd.h"
#include "waitq.h"

enum { LULL_CROWD_SET_BITS = 8, LULL_CROWD_WAYS = 8 };

/* An object can borrow any of the LULL_CROWD_WAYS records in this set. */
static inline size_t lull_crowd_set_of(const void *object)
{
    return lull_trie_path((uintptr_t)object) >> (64 - LULL_CROWD_SET_BITS);
}

/* lull_crowd_try_arrive at the object's crowd, until it works. Gives LULL_CROWD_MISSING if the object has no
 * record. Takes no lock, and does not touch the object. */
lull_crowd_arrival lull_crowd_arrive(const void *object, uint32_t others, bool joins,
                                     lull_crowd_place *place);

/* Needs the object's queue locked. Returns false if it has no record and none is free. The object can lose
 * the record again whenever its crowd is empty. */
bool lull_crowd_borrow(lull_waitq *queue, const void *object);

#endif
