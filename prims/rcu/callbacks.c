/* Running callbacks, and knowing when they have finished.
 *
 * Each delivery to `ready` has a number. A thread takes all of `ready` as one batch, which stands in
 * `running` with the number of its first delivery until its last callback has returned. So all deliveries up
 * to n have finished when neither `ready` nor any batch began by n.
 *
 * The lock is a wait queue's, which no fork child inherits. A child forgets the batches and the executor's
 * task that it does not have. */
#include "../park/fork.h"
#include "../park/watch.h"
#include "domain.h"

struct lull_rcu_batch {
    struct lull_rcu_batch *next;
    uint64_t since;
    const lull_rcu_state *state;
    const struct lull_rcu_batch *outer; /* on the same thread */
};

static LULL_IMPL_THREAD_LOCAL const struct lull_rcu_batch *innermost;

static lull_waitq *lock(lull_rcu_state *state)
{
    uint32_t generation = lull_fork_generation();
    lull_waitq *queue = lull_waitq_lock(lull_waitq_key_of(&state->ready, LULL_KEY_OBJECT));
    if (state->generation != generation) {
        state->generation = generation;
        state->running = NULL;
        state->is_handed_out = false;
    }
    return queue;
}

/* Seq_cst: pairs with has_changed, through watch.h. */
static void raise_changes(lull_rcu_state *state)
{
    (void)lull_arch_add64(&state->changes, 1, LULL_ORDER_SEQ_CST);
}

void lull_rcu_announce(lull_rcu_state *state)
{
    raise_changes(state);
    lull_impl_watch_notify_all(&state->changes);
}

/* The unlock is the last touch, so a destroy that has waited for this change may free the domain. */
static void announce_and_unlock(lull_rcu_state *state, lull_waitq *queue)
{
    raise_changes(state);
    lull_waitq_unlock(queue);
    lull_impl_watch_notify_all(&state->changes);
}

struct watch {
    const lull_rcu_state *state;
    uint64_t seen;
};

static bool has_changed(void *context)
{
    const struct watch *watch = context;
    return lull_arch_load64(&watch->state->changes, LULL_ORDER_SEQ_CST) != watch->seen;
}

int lull_rcu_await_change(lull_rcu_state *state, uint64_t seen, lull_deadline deadline)
{
    return lull_watch_until(&state->changes, (lull_watch_condition){has_changed, has_changed, false},
                            &(struct watch){state, seen}, deadline);
}

void lull_rcu_deliver(lull_rcu_state *state, lull_rcu_list *list)
{
    if (list->first == NULL)
        return;
    lull_waitq *queue = lock(state);
    state->deliveries++;
    if (state->ready.first == NULL)
        state->ready_since = state->deliveries;
    lull_rcu_list_move(&state->ready, list);
    announce_and_unlock(state, queue);
}

bool lull_rcu_is_in_callback(const lull_rcu_state *state)
{
    const struct lull_rcu_batch *batch = innermost;
    while (batch != NULL && batch->state != state)
        batch = batch->outer;
    return batch != NULL;
}

/* Called and returns with the lock. */
static void run_batch(lull_rcu_state *state, lull_waitq *queue)
{
    struct lull_rcu_batch batch = {state->running, state->ready_since, state, innermost};
    lull_rcu_head *head = state->ready.first;
    state->ready.first = NULL;
    innermost = state->running = &batch;
    lull_waitq_unlock(queue);
    uint64_t count = 0;
    for (lull_rcu_head *next; head != NULL; head = next, count++) {
        next = head->impl_next;
        head->impl_reclaim(head);
    }
    innermost = batch.outer;
    (void)lock(state);
    (void)lull_arch_add64(&state->finished_count, count,
                          LULL_ORDER_RELEASE); /* pairs with lull_rcu_domain_pending */
    for (struct lull_rcu_batch **link = &state->running; *link != NULL; link = &(*link)->next) {
        if (*link == &batch) {
            *link = batch.next;
            break;
        }
    }
}

/* Batches that callbacks make ready wait for this loop, instead of nesting. */
static void run_ready(lull_rcu_state *state, bool is_task)
{
    lull_waitq *queue = lock(state);
    while (state->ready.first != NULL && !lull_rcu_is_in_callback(state)) {
        run_batch(state, queue);
        if (state->ready.first != NULL) {
            announce_and_unlock(state, queue);
            (void)lock(state);
        }
    }
    if (is_task)
        state->is_handed_out = false;
    announce_and_unlock(state, queue);
}

static void run_as_task(void *state)
{
    run_ready(state, true);
}

void lull_rcu_dispatch(lull_rcu_state *state, bool is_worker)
{
    if (!is_worker && lull_rcu_has_worker(state))
        return;
    lull_waitq *queue = lock(state);
    lull_executor executor = state->executor;
    bool is_needed = state->ready.first != NULL && !state->is_handed_out;
    state->is_handed_out |= is_needed && executor.execute != NULL;
    lull_waitq_unlock(queue);
    if (is_needed &&
        (executor.execute == NULL || executor.execute(run_as_task, state, executor.context) != 0))
        run_ready(state, executor.execute != NULL);
}

void lull_rcu_domain_set_executor(lull_rcu_domain *domain, const lull_executor *executor)
{
    lull_rcu_state *state = lull_rcu_state_of(domain);
    lull_waitq *queue = lock(state);
    state->executor = executor != NULL ? *executor : (lull_executor){NULL, NULL};
    lull_waitq_unlock(queue);
}

static bool has_finished(const lull_rcu_state *state, uint64_t delivery)
{
    bool finished = state->ready.first == NULL || state->ready_since > delivery;
    for (const struct lull_rcu_batch *batch = state->running; batch != NULL; batch = batch->next)
        finished &= batch->since > delivery;
    return finished;
}

int lull_rcu_await_callbacks(lull_rcu_state *state, lull_deadline deadline, bool also_executor)
{
    lull_waitq *queue = lock(state);
    uint64_t delivery = state->deliveries;
    lull_waitq_unlock(queue);
    for (;;) {
        /* Read first, so that a worker that leaves after the dispatch has left the batch to it is noticed. */
        uint64_t seen = lull_arch_load64(&state->changes, LULL_ORDER_SEQ_CST);
        lull_rcu_dispatch(state, false);
        (void)lock(state);
        bool finished = has_finished(state, delivery) && !(also_executor && state->is_handed_out);
        lull_waitq_unlock(queue);
        if (finished)
            return 0;
        if (lull_deadline_remaining(deadline) == 0 || lull_rcu_await_change(state, seen, deadline) != 0)
            return ETIMEDOUT;
    }
}
