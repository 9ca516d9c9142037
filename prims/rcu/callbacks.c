/* Running callbacks, and knowing when they have finished.
 *
 * Each delivery to `ready` has a number. A thread takes all of `ready` as one batch, which stands in
 * `running` with the number of its first delivery until its last callback has returned. So all deliveries up
 * to n have finished when neither `ready` nor any batch began by n.
 *
 * Whoever delivers also dispatches, or leaves that to the lent thread. Only what callbacks deliver
 * themselves, or a lent thread as it stops, can stay in `ready`, until the next dispatch. */
#include "../base/callout.h"
#include "domain.h"

/* What callbacks make ready runs after them instead of nesting, but must not hold the thread for ever. */
enum { MAX_ROUNDS = 4 };

struct lull_rcu_batch {
    struct lull_rcu_batch *next;
    uint64_t since;
    uint32_t generation;
};

void lull_rcu_deliver(lull_rcu_state *state, lull_rcu_list *list)
{
    if (list->first == NULL)
        return;
    lull_waitq *queue = lull_rcu_lock_state(state);
    state->deliveries++;
    if (state->ready.first == NULL)
        state->ready_since = state->deliveries;
    lull_rcu_list_move(&state->ready, list);
    lull_rcu_announce_and_unlock(state, queue);
}

/* If a callback has forked, the child has already written the batch off. */
static void count_finished(lull_rcu_state *state, const struct lull_rcu_batch *batch, uint64_t count)
{
    if (batch->generation == lull_fork_generation()) /* Release: pairs with lull_rcu_backlog. */
        (void)lull_arch_add64(&state->finished_count, count, LULL_ORDER_RELEASE);
}

/* In the background it reports its progress, for pace.c. */
static void call_each(lull_rcu_state *state, const struct lull_rcu_batch *batch, lull_rcu_head *head,
                      bool in_background)
{
    uint64_t count = 0;
    while (head != NULL) {
        lull_rcu_head *next = head->impl_next;
        head->impl_reclaim(head);
        head = next;
        count++;
        if (in_background)
            count_finished(state, batch, 1);
        if (in_background && count % LULL_RCU_BATCH == 0)
            lull_rcu_announce(state);
    }
    if (!in_background)
        count_finished(state, batch, count);
}

/* Called and returns with the lock. Between the two, the batch keeps the domain alive. */
static void run_batch(lull_rcu_state *state, lull_waitq *queue, bool in_background, bool follows_another)
{
    struct lull_rcu_batch batch = {state->running, state->ready_since, lull_fork_generation()};
    lull_rcu_head *first = state->ready.first;
    state->ready.first = NULL;
    state->running = &batch;
    if (follows_another)
        lull_rcu_announce_and_unlock(state, queue);
    else
        lull_waitq_unlock(queue);
    lull_callout callout;
    lull_callout_begin(&callout, state);
    call_each(state, &batch, first, in_background);
    lull_callout_end(&callout);
    (void)lull_rcu_lock_state(state);
    for (struct lull_rcu_batch **link = &state->running; *link != NULL; link = &(*link)->next) {
        if (*link == &batch) {
            *link = batch.next;
            break;
        }
    }
}

/* Called with the lock, and unlocks. */
static void run_ready(lull_rcu_state *state, lull_waitq *queue, bool in_background)
{
    for (int round = 0; round < MAX_ROUNDS && state->ready.first != NULL && !lull_callout_is_open(state);
         round++)
        run_batch(state, queue, in_background, round > 0);
    lull_rcu_announce_and_unlock(state, queue);
}

/* A task's argument points into the state at an offset that tells it from its parent's, and from those of
 * seven more generations as a rule. So one that a child finds in an inherited queue does nothing, and the
 * domain need not outlive it. */
static char *task_argument(lull_rcu_state *state)
{
    return (char *)state + lull_fork_generation() % _Alignof(lull_rcu_state);
}

static void run_as_task(void *argument)
{
    lull_rcu_state *state = (lull_rcu_state *)((uintptr_t)argument & -_Alignof(lull_rcu_state));
    if (argument != task_argument(state))
        return;
    lull_waitq *queue = lull_rcu_lock_state(state);
    state->is_handed_out = false;
    run_ready(state, queue, true);
}

void lull_rcu_dispatch(lull_rcu_state *state, bool is_worker)
{
    if (!is_worker && lull_rcu_has_worker(state))
        return;
    lull_waitq *queue = lull_rcu_lock_state(state);
    lull_executor executor = state->executor;
    if (state->ready.first == NULL || state->is_handed_out) {
        lull_waitq_unlock(queue);
    } else if (executor.execute == NULL) {
        run_ready(state, queue, is_worker);
    } else {
        state->is_handed_out = true;
        lull_waitq_unlock(queue);
        if (executor.execute(run_as_task, task_argument(state), executor.context) != 0)
            run_as_task(task_argument(state));
    }
}

void lull_rcu_domain_set_executor(lull_rcu_domain *domain, const lull_executor *executor)
{
    lull_rcu_state *state = lull_rcu_state_of(domain);
    lull_waitq *queue = lull_rcu_lock_state(state);
    state->executor = executor != NULL ? *executor : (lull_executor){NULL, NULL};
    lull_waitq_unlock(queue);
}

static bool has_finished(lull_rcu_state *state, uint64_t delivery)
{
    lull_waitq *queue = lull_rcu_lock_state(state);
    bool finished = state->ready.first == NULL || state->ready_since > delivery;
    for (const struct lull_rcu_batch *batch = state->running; batch != NULL; batch = batch->next)
        finished &= batch->since > delivery;
    lull_waitq_unlock(queue);
    return finished;
}

int lull_rcu_await_callbacks(lull_rcu_state *state, lull_deadline deadline)
{
    lull_waitq *queue = lull_rcu_lock_state(state);
    uint64_t delivery = state->deliveries;
    lull_waitq_unlock(queue);
    for (;;) {
        /* Read first, so that a worker that leaves after the dispatch has left the batch to it is noticed. */
        uint64_t seen = lull_rcu_changes(state);
        lull_rcu_dispatch(state, false);
        if (has_finished(state, delivery))
            return 0;
        if (lull_rcu_await_change(state, seen, deadline) != 0)
            return ETIMEDOUT;
    }
}

void lull_rcu_await_idle(lull_rcu_state *state)
{
    for (;;) {
        lull_waitq *queue = lull_rcu_lock_state(state);
        uint64_t seen = lull_rcu_changes(state);
        bool is_idle = state->running == NULL && !state->is_handed_out;
        lull_waitq_unlock(queue);
        if (is_idle)
            return;
        (void)lull_rcu_await_change(state, seen, LULL_NO_DEADLINE);
    }
}
