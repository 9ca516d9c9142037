/* The inside of an RCU domain. A callback moves from `retired` through `unfenced`, the two epochs and `ready`
 * to a running batch. */
#ifndef LULL_RCU_DOMAIN_H
#define LULL_RCU_DOMAIN_H

#include "../../kernel_if/clock.h"
#include "../park/fork.h"
#include "../park/waitq.h"
#include "rcu.h"

/* Zero is empty. */
typedef struct lull_rcu_list {
    lull_rcu_head *first;
    lull_rcu_head *last;
} lull_rcu_list;

typedef struct __attribute__((may_alias)) lull_rcu_state {
    uint64_t before_version[LULL_IMPL_RCU_VERSION_WORD];
    uint64_t version; /* in steps of LULL_IMPL_RCU_VERSION_STEP, modulo 2^64; written by the leader */
    uint64_t after_version[8];

    /* Written by every retire. */
    uint64_t retired; /* the address of a stack of heads */
    uint64_t retired_count;
    uint64_t poll_at_ticks;
    uint64_t polled_count; /* `retired_count` at the last poll */

    /* grace.c */
    uint32_t leader;  /* the fork generation of the one thread that may advance the version, or 0 */
    uint64_t started; /* grace periods */
    uint64_t completed;
    lull_rcu_list unfenced; /* these three are the leader's */
    lull_rcu_list epochs[2];

    /* reclaim.c and callbacks.c. The plain fields are under callbacks.c's lock. */
    uint32_t generation;
    uint32_t worker; /* the fork generation of the lent thread, or 0 */
    uint32_t stop;
    bool is_handed_out; /* the executor has a task that has not yet ended */
    lull_executor executor;
    lull_rcu_list ready;
    uint64_t ready_since; /* `ready` began with this delivery */
    uint64_t deliveries;
    struct lull_rcu_batch *running;
    uint64_t finished_count;
    uint64_t changes; /* rises whenever a barrier or the worker should look again */
} lull_rcu_state;

_Static_assert(sizeof(lull_rcu_state) <= sizeof(lull_rcu_domain), "the state must fit");

static inline lull_rcu_state *lull_rcu_state_of(lull_rcu_domain *domain)
{
    return (lull_rcu_state *)domain;
}

static inline bool lull_rcu_has_worker(const lull_rcu_state *state)
{
    uint32_t worker = lull_arch_load32(&state->worker, LULL_ORDER_SEQ_CST);
    return worker != 0 && worker == lull_fork_generation();
}

/* Moves `from` to the end of `to`, in an order that a fork half-way turns into a leak at worst. */
static inline void lull_rcu_list_move(lull_rcu_list *to, lull_rcu_list *from)
{
    lull_rcu_list moved = *from;
    if (moved.first == NULL)
        return;
    from->first = NULL;
    lull_rcu_head **link = to->first != NULL ? &to->last->impl_next : &to->first;
    __asm__ volatile("" ::: "memory");
    to->last = moved.last;
    __asm__ volatile("" ::: "memory");
    *link = moved.first;
}

/* reader.c: the calling thread's slot if it is inside a read section of the domain, or null. */
lull_impl_rcu_slot *lull_rcu_open_section(const lull_rcu_state *state);

/* grace.c */
/* Waits for a grace period, after which every earlier callback has been delivered. Returns 0 or ETIMEDOUT.
 * `call` is named if it aborts. */
int lull_rcu_await_grace(lull_rcu_state *state, lull_deadline deadline, const char *call);
/* Advances as far as it can without waiting. */
void lull_rcu_try_advance(lull_rcu_state *state);

/* callbacks.c */
/* Makes callbacks ready to run, and empties the list. */
void lull_rcu_deliver(lull_rcu_state *state, lull_rcu_list *list);
/* Runs the ready callbacks, or has the executor do so. With a lent thread it does nothing, unless
 * `is_worker`. */
void lull_rcu_dispatch(lull_rcu_state *state, bool is_worker);
/* Waits until the callbacks that have been delivered have finished and, with `also_executor`, no task is out.
 * Returns 0 or ETIMEDOUT. */
int lull_rcu_await_callbacks(lull_rcu_state *state, lull_deadline deadline, bool also_executor);
bool lull_rcu_is_in_callback(const lull_rcu_state *state);

/* Raises `changes`, and wakes those who watch it. */
void lull_rcu_announce(lull_rcu_state *state);
/* Returns 0 once `changes` differs from `seen`, or ETIMEDOUT. */
int lull_rcu_await_change(lull_rcu_state *state, uint64_t seen, lull_deadline deadline);

#endif
