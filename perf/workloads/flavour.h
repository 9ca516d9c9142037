/* RCU from lull and from liburcu's three flavours, all inlined, and a pthread rwlock in its place. */
#ifndef PERF_FLAVOUR_H
#define PERF_FLAVOUR_H

#include "guard.h"

#define _LGPL_SOURCE // NOLINT(bugprone-reserved-identifier): liburcu's switch for inline readers
#include <urcu/urcu-bp.h>
#include <urcu/urcu-memb.h>
#include <urcu/urcu-qsbr.h>

/* liburcu's headers declare these for the first flavour only. */
void urcu_memb_call_rcu(struct rcu_head *head, void (*reclaim)(struct rcu_head *head));
void urcu_qsbr_call_rcu(struct rcu_head *head, void (*reclaim)(struct rcu_head *head));
void urcu_memb_barrier(void);
void urcu_qsbr_barrier(void);
struct call_rcu_data *urcu_memb_get_default_call_rcu_data(void);

enum flavour { LULL, MEMB, BP, QSBR, RWLOCK };

struct object {
    union {
        lull_rcu_head lull;
        struct rcu_head urcu;
    };
    uint64_t value; /* 1 while alive */
};

extern pthread_rwlock_t flavour_rwlock;
struct object *object_make(void);
void object_free(struct object *object);

/* The objects freed so far, if one thread at a time frees them. */
uint64_t objects_freed(void);

void flavour_enter_thread(enum flavour flavour);
void flavour_leave_thread(enum flavour flavour);
void flavour_synchronize(enum flavour flavour);
void flavour_retire(enum flavour flavour, struct object *object);
void flavour_barrier(enum flavour flavour);

ALWAYS_INLINE void flavour_read_lock(enum flavour flavour)
{
    if (flavour == LULL)
        lull_rcu_read_lock();
    else if (flavour == MEMB)
        urcu_memb_read_lock();
    else if (flavour == BP)
        urcu_bp_read_lock();
    else if (flavour == RWLOCK)
        pthread_rwlock_rdlock(&flavour_rwlock);
}

ALWAYS_INLINE void flavour_read_unlock(enum flavour flavour)
{
    if (flavour == LULL)
        lull_rcu_read_unlock();
    else if (flavour == MEMB)
        urcu_memb_read_unlock();
    else if (flavour == BP)
        urcu_bp_read_unlock();
    else if (flavour == RWLOCK)
        pthread_rwlock_unlock(&flavour_rwlock);
}

/* A batch of read sections over a table of `mask` + 1 pointers. Returns the number of live objects seen. */
enum { READS_PER_BATCH = 256 };
ALWAYS_INLINE uint64_t flavour_read_batch(enum flavour flavour, struct object **table, size_t mask)
{
    uint64_t sum = 0;
    for (size_t i = 0; i < READS_PER_BATCH; i++) {
        flavour_read_lock(flavour);
        sum += lull_rcu_dereference(table[i & mask])->value; /* one load, as is liburcu's */
        flavour_read_unlock(flavour);
    }
    if (flavour == QSBR)
        urcu_qsbr_quiescent_state();
    return sum;
}

#endif
