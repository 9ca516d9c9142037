/* Grace periods. Readers stand in two epochs, the current version and the one before, and half_sync ends the
 * older one and advances the version.
 *
 * After a heavy fence, every reader that could hold something that was unlinked before it is visible, at the
 * current version or an older one. Two half_syncs outlast them all. A reader's word has its whole version, so
 * one that stalled before announcing itself counts as old and is never mistaken for new; and one fence serves
 * both halves.
 *
 * Only the leader advances. A caller needs a grace period that starts after its call, whoever leads it, and
 * so waits for `completed` to pass the value that it read from `started`. Reading the version instead would
 * let it count a half that was checked before it came. */
#include "../../kernel_if/report.h"
#include "../park/watch.h"
#include "domain.h"
#include "fences.h"
#include "outlast.h"
#include "reader.h"

/* The acquires pair with the releases in slot.h and reader.c. */
static bool is_in_old_epoch(const lull_rcu_reader *reader, const void *domain)
{
    const lull_rcu_state *state = domain;
    uint64_t word = lull_arch_load64(&reader->slot.word, LULL_ORDER_ACQUIRE);
    return word != 0 && lull_arch_load64(&reader->slot.domain, LULL_ORDER_ACQUIRE) == (uintptr_t)state &&
           (int64_t)(word - lull_arch_load64(&state->version, LULL_ORDER_RELAXED)) < 0;
}

/* Moves the cursor past the next such reader. */
static lull_rcu_reader *next_in_old_epoch(lull_rcu_cursor *cursor, const lull_rcu_state *state)
{
    lull_rcu_reader *reader;
    while ((reader = lull_rcu_next_reader(cursor)) != NULL && !is_in_old_epoch(reader, state))
        continue;
    return reader;
}

/* Returns false if a reader is still in the old epoch at the deadline. A null `call` does not wait at all. */
static bool half_sync(lull_rcu_state *state, lull_deadline deadline, const char *call)
{
    lull_rcu_cursor cursor = {0};
    for (lull_rcu_reader *reader; (reader = next_in_old_epoch(&cursor, state)) != NULL;) {
        if (call == NULL ||
            !lull_rcu_outlast(reader, &(lull_rcu_section){is_in_old_epoch, state, call}, deadline))
            return false;
    }
    lull_rcu_deliver(state, &state->epochs[1]);
    lull_arch_announce_unordered(state, sizeof *state);
    /* In this order a fork half-way only delays the younger epoch. */
    lull_arch_store64(&state->version,
                      lull_arch_load64(&state->version, LULL_ORDER_RELAXED) + LULL_IMPL_RCU_VERSION_STEP,
                      LULL_ORDER_RELAXED);
    lull_arch_compiler_fence();
    lull_rcu_chain_move(&state->epochs[1], &state->epochs[0]);
    return true;
}

/* Needs the collector's mutex. Takes the retired callbacks, oldest first. */
static void collect(lull_rcu_state *state)
{
    /* Acquire: pairs with lull_rcu_domain_retire. */
    lull_rcu_head *head =
        (lull_rcu_head *)(uintptr_t)lull_arch_swap64(&state->retired, 0, LULL_ORDER_ACQUIRE);
    lull_rcu_chain list = {NULL, head};
    while (head != NULL) {
        lull_rcu_head *next = head->impl_next;
        head->impl_next = list.first;
        list.first = head;
        head = next;
    }
    lull_rcu_chain_move(&state->collected, &list);
}

/* Collecting walks the stack, so it must go on while a reader or a leader stands in the way of everything
 * else. */
void lull_rcu_collect(lull_rcu_state *state)
{
    if (lull_mutex_lock_try(&state->collector) == 0) {
        collect(state);
        lull_mutex_unlock(&state->collector);
    }
}

/* For the leader. They join an epoch only after the next heavy fence. */
static void take_collected(lull_rcu_state *state)
{
    lull_mutex_lock(&state->collector);
    collect(state);
    lull_rcu_chain_move(&state->unfenced, &state->collected);
    lull_mutex_unlock(&state->collector);
}

static bool has_leader(const lull_rcu_state *state)
{
    return lull_arch_load32(&state->leader, LULL_ORDER_SEQ_CST);
}

/* Pairs with resign. */
static bool try_lead(lull_rcu_state *state)
{
    return !has_leader(state) && !lull_arch_cas32(&state->leader, false, true, LULL_ORDER_SEQ_CST);
}

static void resign(lull_rcu_state *state)
{
    lull_arch_store32(&state->leader, false, LULL_ORDER_SEQ_CST);
    lull_impl_watch_notify_all(&state->leader);
}

void lull_rcu_try_advance(lull_rcu_state *state)
{
    lull_rcu_prepare_scan();
    if (!try_lead(state))
        return;
    /* Behind a stalled reader another fence would gain nothing. */
    if (next_in_old_epoch(&(lull_rcu_cursor){0}, state) == NULL) {
        take_collected(state);
        if (state->unfenced.first != NULL && lull_rcu_heavy_fence())
            lull_rcu_chain_move(&state->epochs[0], &state->unfenced);
        while ((state->epochs[0].first != NULL || state->epochs[1].first != NULL) &&
               half_sync(state, LULL_NO_DEADLINE, NULL))
            continue;
    }
    resign(state);
}

static bool lead_grace_period(lull_rcu_state *state, lull_deadline deadline, const char *call)
{
    /* Acquire: pairs with the callers that have read `started`, so that the fence covers their writes too. */
    uint64_t number = lull_arch_add64(&state->started, 1, LULL_ORDER_ACQUIRE) + 1;
    take_collected(state);
    lull_rcu_fence_or_die(call);
    lull_rcu_chain_move(&state->epochs[0], &state->unfenced);
    bool completed = true;
    for (int half = 0; half < 2 && completed; half++)
        completed = half_sync(state, deadline, call);
    if (completed) /* Pairs with is_completed. */
        lull_arch_store64(&state->completed, number, LULL_ORDER_SEQ_CST);
    resign(state);
    return completed;
}

struct request {
    lull_rcu_state *state;
    uint64_t started_before;
};

static bool is_completed(const struct request *request)
{
    return (int64_t)(lull_arch_load64(&request->state->completed, LULL_ORDER_SEQ_CST) -
                     request->started_before) > 0;
}

static bool is_completed_or_unled(void *request)
{
    return is_completed(request) || !has_leader(((struct request *)request)->state);
}

int lull_rcu_await_grace(lull_rcu_state *state, lull_deadline deadline, const char *call)
{
    if (lull_rcu_open_reader_for(state) != NULL)
        lull_report_fatal(call, "called inside a read section");
    lull_rcu_prepare_scan();
    struct request request = {state, lull_arch_add64(&state->started, 0, LULL_ORDER_RELEASE)};
    /* The ranks all differ, so a waker looks at every waiter. Each is woken within two grace periods anyway.
     */
    const lull_watch_condition condition = {.attempt = is_completed_or_unled,
                                            .is_promising = is_completed_or_unled,
                                            .rank = &(uint64_t){(uintptr_t)&request}};
    while (!is_completed(&request)) {
        if (try_lead(state)) {
            if (!is_completed(&request))
                return lead_grace_period(state, deadline, call) ? 0 : lull_deadline_error(deadline);
            resign(state);
        } else if (lull_watch_until(&state->leader, condition, &request, deadline) != 0) {
            return lull_deadline_error(deadline);
        }
    }
    return 0;
}

static bool is_unled(void *state)
{
    return !has_leader(state);
}

void lull_rcu_give_way_to_leader(lull_rcu_state *state)
{
    if (!has_leader(state) || next_in_old_epoch(&(lull_rcu_cursor){0}, state) != NULL)
        return;
    (void)lull_watch_until(&state->leader,
                           (lull_watch_condition){.attempt = is_unled, .is_promising = is_unled}, state,
                           lull_deadline_at(lull_after(LULL_RCU_PERIOD_NS)));
}
