/* side.c is compiled twice, with an earlier release's headers and with today's, and both copies work on the
 * same objects. So the inline fast paths of one release meet the slow paths and the fast paths of another. */
#ifndef TESTS_RELEASES_SIDE_H
#define TESTS_RELEASES_SIDE_H

#include "../runner/stress.h"

#include <stdlib.h>

enum { PAIRS = STRESS_MAX_THREADS / 2, ROUNDS = 100 };

struct version {
    lull_rcu_head head;
    volatile uint64_t is_live;
};

static inline struct version *make_version(void)
{
    struct version *version = malloc(sizeof *version);
    CHECK(version != NULL);
    version->is_live = 1;
    return version;
}

struct pair {
    lull_flag2 flag;
    lull_counter counter;
    lull_cell cell;
    lull_synch2 synch;
    uint64_t steps;
};

struct round {
    lull_once once;
    lull_event event;
    lull_latch latch;
    uint64_t runs;
    uint64_t message;
};

/* The semaphore, the auto event and each queue hold one item, and whoever has it may change `guarded`. */
struct objects {
    lull_mutex mutex;
    lull_rwlock rwlock;
    lull_semaphore semaphore;
    lull_auto_event auto_event;
    lull_monitor monitor;
    lull_cond cond;
    lull_queue queue;
    lull_unbounded_queue unbounded_queue;
    lull_delay_queue delay_queue;
    lull_expire_map map;
    lull_barrier barrier;
    lull_rcu_domain own_domain;
    struct version *current[2]; /* in the default domain and in the other */
    struct pair pairs[PAIRS];
    struct round rounds[ROUNDS];
    bool is_taken;
    uint64_t guarded;
};
extern struct objects objects;

/* A thread's `count` is what it has added to `guarded`. The lists end with a null name. */
struct workload {
    const char *name;
    void (*run)(struct stresser *self);
};
extern const struct workload released_side[];
extern const struct workload current_side[];

#endif
