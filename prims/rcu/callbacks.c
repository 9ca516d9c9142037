/* Running callbacks, and knowing when they have finished.
 *
 * Each delivery to `ready` has a number. A thread takes all of `ready` as one batch, which stands in
 * `running` with the number of its first delivery until its last callback has returned. So all deliveries up
 * to n have finished when neither `ready` nor any batch began by n.
 *
 * Whoever delivers also dispatches, or leaves that to the lent thread. Only what callbacks deliver
 * themselves, what a lent thread delivers as it stops, and what follows a callback that throws or the end of
 * a slice can stay in `ready`, until the next dispatch. */
#include "../base/callout.h"
#include "domain.h"

/* What callbacks make ready runs after them instead of nesting, but must not hold the thread for ever. */
enum { MAX_ROUNDS = 4 };

/* What one dispatch runs inline. It is more than is retired between two, so a backlog shrinks. A dispatch
 * from inside a callback can run nothing, and leaves its slice to the next. */
enum { SLICE = LULL_RCU_BATCH + LULL_RCU_BATCH / 2 };

struct lull_rcu_batch {
    struct lull_rcu_batch *next;
    uint64_t since;
    uint32_t generation;
    /* Only its own thread uses the rest. */
    lull_rcu_state *state;
    lull_rcu_chain remaining;
    uint64_t uncounted; /* callbacks that have been called, and are not yet in `finished_count` */
    size_t *allowance;  /* how many more may be called; null in the background */
};

void lull_rcu_deliver(lull_rcu_state *state, lull_rcu_chain *list)
{
    if (list->first == NULL)
        return;
    lull_waitq *queue = lull_rcu_lock_state(state);
    state->deliveries++;
    if (state->ready.first == NULL)
        state->ready_since = state->deliveries;
    lull_rcu_chain_move(&state->ready, list);
    lull_rcu_announce_and_unlock(state, queue);
}

/* If a callback has forked, the child has already written the batch off. */
static void count_finished(struct lull_rcu_batch *batch)
{
    if (batch->uncounted > 0 &&
        batch->generation == lull_fork_generation()) /* Release: pairs with lull_rcu_backlog. */
        (void)lull_arch_add64(&batch->state->finished_count, batch->uncounted, LULL_ORDER_RELEASE);
    batch->uncounted = 0;
}

/* A child of a callback finishes the batch, since it could not give the rest back. */
static bool may_call_another(const struct lull_rcu_batch *batch)
{
    if (batch->allowance == NULL)
        return true;
    if (*batch->allowance == 0)
        return batch->generation != lull_fork_generation();
    --*batch->allowance;
    return true;
}

/* In the background it reports its progress, for pace.c. */
static void call_each(void *arg)
{
    struct lull_rcu_batch *batch = arg;
    uint64_t count = 0;
    for (lull_rcu_head *head; (head = batch->remaining.first) != NULL && may_call_another(batch);) {
        batch->remaining.first = head->impl_next;
        batch->uncounted++;
        head->impl_reclaim(head);
        if (batch->allowance != NULL)
            continue;
        count_finished(batch);
        if (++count % LULL_RCU_BATCH == 0)
            lull_rcu_announce(batch->state);
    }
}

/* Callbacks that have not been called are ready again, ahead of any that have come since. Returns with the
 * lock. */
static lull_waitq *end_batch(struct lull_rcu_batch *batch)
{
    lull_rcu_state *state = batch->state;
    count_finished(batch);
    lull_waitq *queue = lull_rcu_lock_state(state);
    for (struct lull_rcu_batch **link = &state->running; *link != NULL; link = &(*link)->next) {
        if (*link == batch) {
            *link = batch->next;
            break;
        }
    }
    if (batch->remaining.first != NULL && batch->generation == lull_fork_generation()) {
        state->ready_since = state->ready.first == NULL || batch->since < state->ready_since
                                 ? batch->since
                                 : state->ready_since;
        lull_rcu_chain_move(&batch->remaining, &state->ready);
        lull_rcu_chain_move(&state->ready, &batch->remaining);
    }
    return queue;
}

static void abandon_batch(void *arg)
{
    struct lull_rcu_batch *batch = arg;
    lull_rcu_announce_and_unlock(batch->state, end_batch(batch));
}

/* Called and returns with the lock. Between the two, the batch keeps the domain alive. */
static void run_batch(lull_rcu_state *state, lull_waitq *queue, size_t *allowance, bool follows_another)
{
    struct lull_rcu_batch batch = {
        state->running, state->ready_since, lull_fork_generation(), state, state->ready, 0, allowance};
    state->ready.first = NULL;
    state->running = &batch;
    if (follows_another)
        lull_rcu_announce_and_unlock(state, queue);
    else
        lull_waitq_unlock(queue);
    lull_callout_run(state, call_each, abandon_batch, &batch);
    (void)end_batch(&batch);
}

/* Called with the lock, and unlocks. Returns whether the slice has run out before the callbacks. */
static bool run_ready(lull_rcu_state *state, lull_waitq *queue, lull_rcu_runner runner)
{
    size_t allowance = runner == LULL_RCU_IN_PASSING ? SLICE * (1 + state->slices_left_over) : SIZE_MAX;
    if (!lull_callout_is_open(state))
        state->slices_left_over = 0;
    for (int round = 0;
         round < MAX_ROUNDS && state->ready.first != NULL && allowance > 0 && !lull_callout_is_open(state);
         round++)
        run_batch(state, queue, runner == LULL_RCU_IN_BACKGROUND ? NULL : &allowance, round > 0);
    bool has_left_some = allowance == 0 && state->ready.first != NULL;
    lull_rcu_announce_and_unlock(state, queue);
    return has_left_some;
}

/* A task's argument points into the state at an offset that tells it from its parent's, and from those of
 * seven more generations as a rule. So one that a child finds in an inherited queue does nothing, and the
 * domain need not outlive it. */
static char *task_argument(lull_rcu_state *state)
{
    return (char *)state + lull_fork_generation() % _Alignof(lull_rcu_state);
}

static bool run_task(void *argument, lull_rcu_runner runner)
{
    lull_rcu_state *state = (lull_rcu_state *)((uintptr_t)argument & -_Alignof(lull_rcu_state));
    if (argument != task_argument(state))
        return false;
    lull_waitq *queue = lull_rcu_lock_state(state);
    state->is_handed_out = false;
    return run_ready(state, queue, runner);
}

static void run_as_task(void *argument)
{
    (void)run_task(argument, LULL_RCU_IN_BACKGROUND);
}

struct hand_out {
    lull_executor executor;
    void *argument;
    int refusal;
};

static void call_executor(void *arg)
{
    struct hand_out *task = arg;
    task->refusal = task->executor.execute(run_as_task, task->argument, task->executor.context);
}

bool lull_rcu_dispatch(lull_rcu_state *state, lull_rcu_runner runner)
{
    if (runner != LULL_RCU_IN_BACKGROUND && lull_rcu_has_worker(state))
        return false;
    lull_waitq *queue = lull_rcu_lock_state(state);
    state->slices_left_over += lull_callout_is_open(state);
    if (state->ready.first == NULL || state->is_handed_out) {
        lull_waitq_unlock(queue);
        return false;
    }
    if (state->executor.execute == NULL)
        return run_ready(state, queue, runner);
    struct hand_out task = {state->executor, task_argument(state), 0};
    state->is_handed_out = true;
    lull_waitq_unlock(queue);
    /* After an exception nobody could tell whether the task will run. */
    lull_callout_run_or_abort("RCU's executor", call_executor, &task);
    return task.refusal != 0 && run_task(task_argument(state), runner);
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
        (void)lull_rcu_dispatch(state, LULL_RCU_TO_THE_END);
        if (has_finished(state, delivery))
            return 0;
        if (lull_rcu_await_change(state, seen, deadline) != 0)
            return lull_deadline_error(deadline);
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
