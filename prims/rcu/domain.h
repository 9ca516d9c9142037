/* The inside of an RCU domain. A callback moves from `retired` through `collected`, `unfenced`, the two
 * epochs and `ready` to a running batch.
 *
 * Calls go one way: unlock.c and worker.c, reclaim.c, grace.c and pace.c, callbacks.c, reader.c, registry.c.
 */
#ifndef LULL_RCU_DOMAIN_H
#define LULL_RCU_DOMAIN_H

#include "../../kernel_if/clock.h"
#include "../base/fork.h"
#include "../base/tiny.h"
#include "../locks/mutex.h"
#include "../park/waitq.h"
#include "rcu.h"

/* A batch pays for one heavy fence, and should still fit in a CPU's cache. */
enum { LULL_RCU_BATCH = LULL_UNLESS_TINY(2048, 4), LULL_RCU_PERIOD_NS = 10000000 };

enum { LULL_RCU_STOP = 1, LULL_RCU_CHANGE = 2 };

/* Zero is empty. */
typedef struct lull_rcu_chain {
    lull_rcu_head *first;
    lull_rcu_head *last;
} lull_rcu_chain;

typedef struct __attribute__((may_alias)) lull_rcu_state {
    uint64_t before_version[LULL_IMPL_RCU_VERSION_WORD];
    uint64_t version; /* in steps of LULL_IMPL_RCU_VERSION_STEP, modulo 2^64; written by the leader */
    uint64_t after_version[8];

    /* Written by every retire. */
    uint64_t retired; /* the address of a stack of heads */
    uint64_t retired_count;
    uint64_t polled_at_ticks;
    uint64_t period_ticks; /* 0 before the first poll */
    uint64_t polled_count; /* `retired_count` at the last poll */
    uint64_t paced_batch;  /* the last for which a thread was held back */

    /* grace.c */
    uint32_t leader;      /* whether some thread has the sole right to advance the version */
    lull_mutex collector; /* for taking from `retired`, and for `collected` */
    lull_rcu_chain collected;
    uint64_t started; /* grace periods */
    uint64_t completed;
    lull_rcu_chain unfenced; /* these three are the leader's */
    lull_rcu_chain epochs[2];

    /* Read by every retire. */
    uint32_t generation; /* the process whose threads the other fields speak of; see inherit.c */
    uint32_t has_worker;

    /* The plain fields from here on are under lull_rcu_lock_state. */
    lull_executor executor;
    bool is_handed_out; /* the executor has a task that has not yet begun */
    lull_rcu_chain ready;
    uint64_t ready_since; /* `ready` began with this delivery */
    uint64_t deliveries;
    uint64_t slices_left_over;
    struct lull_rcu_batch *running;
    uint64_t paced_until; /* pace.c */
    uint64_t stalled_before;
    uint64_t finished_count;
    uint64_t changes; /* STOP, and a count that rises whenever a waiter should look again */
} lull_rcu_state;

_Static_assert(sizeof(lull_rcu_state) <= sizeof(lull_rcu_domain), "the state must fit");

static inline lull_rcu_state *lull_rcu_state_of(lull_rcu_domain *domain)
{
    return (lull_rcu_state *)domain;
}

/* Locks the callbacks' state, with a wait queue's lock, which no fork child inherits. */
lull_waitq *lull_rcu_lock_state(lull_rcu_state *state);

/* lull_rcu_state_of for every call that updates: in a fork child it first makes the domain its own. */
static inline lull_rcu_state *lull_rcu_adopt(lull_rcu_domain *domain)
{
    lull_rcu_state *state = lull_rcu_state_of(domain);
    /* Acquire: pairs with inherit.c. */
    if (LULL_IMPL_UNLIKELY(lull_arch_load32(&state->generation, LULL_ORDER_ACQUIRE) !=
                           lull_fork_generation()))
        lull_waitq_unlock(lull_rcu_lock_state(state));
    return state;
}

/* Seq_cst: pairs with worker.c. */
static inline bool lull_rcu_has_worker(const lull_rcu_state *state)
{
    return lull_arch_load32(&state->has_worker, LULL_ORDER_SEQ_CST);
}

static inline uint64_t lull_rcu_backlog(const lull_rcu_state *state)
{
    /* Acquire: pairs with count_finished, so that the other count is not behind this one. */
    uint64_t finished = lull_arch_load64(&state->finished_count, LULL_ORDER_ACQUIRE);
    return lull_arch_load64(&state->retired_count, LULL_ORDER_RELAXED) - finished;
}

/* Moves `from` to the end of `to`. A fork half-way may lose callbacks, but cannot leave one in both. */
static inline void lull_rcu_chain_move(lull_rcu_chain *to, lull_rcu_chain *from)
{
    lull_rcu_chain moved = *from;
    if (moved.first == NULL)
        return;
    from->first = NULL;
    lull_arch_compiler_fence();
    *(to->first != NULL ? &to->last->impl_next : &to->first) = moved.first;
    to->last = moved.last;
}

/* reclaim.c: what a retire does now and then. */
void lull_rcu_reclaim(lull_rcu_state *state);

/* grace.c */
/* Waits for a grace period, after which every earlier callback has been delivered. Returns 0 or
 * lull_deadline_error. `call` is named if it aborts. */
int lull_rcu_await_grace(lull_rcu_state *state, lull_deadline deadline, const char *call);
/* Moves `retired` to `collected`, unless another thread is doing so. */
void lull_rcu_collect(lull_rcu_state *state);
/* Advances as far as it can without waiting. */
void lull_rcu_try_advance(lull_rcu_state *state);
/* Waits up to a period for a leader that no reader is holding up, and that may therefore need this CPU. */
void lull_rcu_give_way_to_leader(lull_rcu_state *state);

/* callbacks.c. A thread that runs callbacks has a callout open for the state. */
/* Makes callbacks ready to run, and empties the list. */
void lull_rcu_deliver(lull_rcu_state *state, lull_rcu_chain *list);
typedef enum lull_rcu_runner {
    LULL_RCU_IN_PASSING,   /* runs a slice */
    LULL_RCU_TO_THE_END,   /* a barrier */
    LULL_RCU_IN_BACKGROUND /* the lent thread, or the executor */
} lull_rcu_runner;
/* Runs the ready callbacks, or has the executor do so. If there is a lent thread, it does nothing on any
 * other. Returns whether a slice has ended before the callbacks. */
bool lull_rcu_dispatch(lull_rcu_state *state, lull_rcu_runner runner);
/* Waits until the callbacks that have been delivered have finished. Returns 0 or lull_deadline_error. */
int lull_rcu_await_callbacks(lull_rcu_state *state, lull_deadline deadline);
/* Waits until no batch is running and the executor has no task. */
void lull_rcu_await_idle(lull_rcu_state *state);

/* pace.c: holds back a thread that retires faster than others run the callbacks. */
void lull_rcu_keep_pace(lull_rcu_state *state);

/* changes.c */
uint64_t lull_rcu_changes(const lull_rcu_state *state);
/* Raises `changes`, and wakes those who watch it. */
void lull_rcu_announce(lull_rcu_state *state);
/* The same under lull_rcu_lock_state. The unlock is the last touch, so a destroy may then free the domain. */
void lull_rcu_announce_and_unlock(lull_rcu_state *state, lull_waitq *queue);
/* Returns 0 once `changes` differs from `seen`, or lull_deadline_error. */
int lull_rcu_await_change(lull_rcu_state *state, uint64_t seen, lull_deadline deadline);

#endif
