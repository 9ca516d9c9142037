/* A domain in a fork child. The parent's other threads stopped at any instruction, so the first call that
 * updates it drops their roles, and trusts of the lists only what their `first` reaches. Every such call
 * comes through here, so none is under way meanwhile. A zeroed domain takes the same path. */
#include "domain.h"

/* Returns the list's length. */
static uint64_t mend(lull_rcu_chain *list)
{
    uint64_t length = 0;
    for (lull_rcu_head *head = list->first; head != NULL; head = head->impl_next, length++)
        list->last = head;
    return length;
}

static void inherit(lull_rcu_state *state)
{
    lull_rcu_chain stack = {(lull_rcu_head *)(uintptr_t)lull_arch_load64(&state->retired, LULL_ORDER_RELAXED),
                            NULL};
    uint64_t pending = mend(&stack) + mend(&state->collected) + mend(&state->unfenced) +
                       mend(&state->epochs[0]) + mend(&state->epochs[1]) + mend(&state->ready);
    lull_arch_announce_unordered(state, sizeof *state);
    lull_arch_store64(&state->retired_count, pending, LULL_ORDER_RELAXED);
    lull_arch_store64(&state->finished_count, 0, LULL_ORDER_RELAXED);
    lull_arch_store64(&state->changes, 0, LULL_ORDER_RELAXED);
    lull_arch_store32(&state->leader, false, LULL_ORDER_RELAXED);
    lull_arch_store32(&state->has_worker, false, LULL_ORDER_RELAXED);
    state->executor = (lull_executor){NULL, NULL};
    state->collector = (lull_mutex){0};
    state->is_handed_out = false;
    state->running = NULL;
    state->paced_until = state->stalled_before = 0;
}

lull_waitq *lull_rcu_lock_state(lull_rcu_state *state)
{
    uint32_t generation = lull_fork_generation();
    lull_waitq *queue = lull_waitq_lock_object(&state->ready);
    if (lull_arch_load32(&state->generation, LULL_ORDER_RELAXED) != generation) {
        inherit(state);
        lull_arch_store32(&state->generation, generation, LULL_ORDER_RELEASE); /* pairs with lull_rcu_adopt */
    }
    return queue;
}
