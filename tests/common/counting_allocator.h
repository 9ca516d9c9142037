/* An allocator that counts, checks the sizes that come back, and can fail on request. */
#ifndef TESTS_COUNTING_ALLOCATOR_H
#define TESTS_COUNTING_ALLOCATOR_H

#include <lull.h>
#include <stdatomic.h>

struct counting_allocator {
    lull_allocator calls;
    atomic_size_t bytes;    /* in use */
    atomic_size_t requests; /* made so far */
    atomic_size_t frees;
    atomic_size_t largest;   /* request so far, if they are made one at a time */
    size_t failing_request;  /* counted from 1; 0 for none */
    size_t failing_interval; /* every so many fail as well; 0 for none */
};

void counting_allocator_init(struct counting_allocator *allocator);

#endif
