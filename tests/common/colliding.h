/* Objects whose addresses fall together in lull's tables. */
#ifndef TESTS_COLLIDING_H
#define TESTS_COLLIDING_H

#include <stdbool.h>
#include <stddef.h>

enum likeness {
    SAME_SLOT,       /* of the wait table */
    SAME_FILTER_BIT, /* and of that slot's word for watchers */
    SAME_CROWDS,
    SAME_BARRIER_CROWDS, /* a barrier's crowd goes by the address of its second byte */
};

enum { COLLIDING_BYTES = 16 };

/* Fills `objects` with zeroed blocks of COLLIDING_BYTES that have not been handed out before. */
void find_colliding(enum likeness likeness, void **objects, size_t count);

/* Gives the object a crowd with one waiter, who is no thread and never leaves. Returns false if none is free.
 */
bool occupy_crowd(const void *object);

#endif
