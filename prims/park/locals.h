/* A guess at which of a crowd's waiters is the last on its CPU, and can spin without keeping another from
 * running. It affects only speed. */
#ifndef LULL_PARK_LOCALS_H
#define LULL_PARK_LOCALS_H

#include <stdbool.h>
#include <stdint.h>

typedef struct lull_locals {
    uint32_t channel; /* the futex channel of this CPU's sleepers */
    bool are_here;    /* some have arrived on this CPU earlier in the round */
    bool are_due;     /* going by the last round, more are to come */
} lull_locals;

/* Counts the calling thread's arrival in a round of the crowd `key`. */
lull_locals lull_locals_arrive(uint64_t key, uint64_t round);

#endif
