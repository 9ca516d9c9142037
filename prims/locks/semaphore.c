/* State word: the count, and WAITERS, which sends releases to the wait queue. WAITERS is set only at a count
 * of 0, and cleared only under the queue's lock, after which the observers are notified. Set in error it
 * costs one visit.
 *
 * Each unit that is released while the queue has waiters wakes one of them, and a woken thread either takes a
 * unit or finds that there is none, so no unit lies unused beside a sleeper.
 *
 * Every release here pairs with lull_semaphore_acquire_try, or with the parker of a waiter that is handed its
 * unit. */
#include "semaphore.h"

#include "../park/contend.h"
#include "../park/lookout.h"

#define WAITERS (LULL_SEMAPHORE_MAX + 1)

static lull_poll poll(void *semaphore, uint32_t token)
{
    (void)token;
    if (lull_semaphore_get(semaphore) == 0)
        return LULL_POLL_BUSY;
    return lull_semaphore_acquire_try(semaphore) == 0 ? LULL_POLL_TAKEN : LULL_POLL_LOST;
}

static bool take_or_mark(void *object, lull_waitq *queue, uint32_t token)
{
    (void)queue;
    (void)token;
    lull_semaphore *semaphore = object;
    while ((lull_arch_cas32(&semaphore->impl_state, 0, WAITERS, LULL_ORDER_RELAXED) & LULL_SEMAPHORE_MAX) !=
           0) {
        if (lull_semaphore_acquire_try(semaphore) == 0)
            return true;
    }
    return false;
}

int lull_impl_semaphore_acquire(lull_semaphore *semaphore, lull_time deadline)
{
    static const lull_contend_rules rules = {
        .poll = poll, .take_or_mark = take_or_mark, .wait_kind = LULL_WAIT_EVENT};
    return lull_contend(&rules, semaphore, LULL_TOKEN_NONE, lull_deadline_at(deadline));
}

/* What a release will do to the queue. */
struct plan {
    uint32_t woken;
    uint32_t handed; /* those of them that are starving */
    bool more;
};

static struct plan plan_release(const lull_waitq *queue, uint32_t units)
{
    struct plan plan = {0};
    lull_waiter *node = queue->first;
    for (; node != NULL && plan.woken < units; node = node->next) {
        plan.woken++;
        plan.handed += lull_contender_of(node)->starving;
    }
    plan.more = node != NULL;
    return plan;
}

/* The last touch of the semaphore, if it succeeds. */
static bool add_units(lull_semaphore *semaphore, uint32_t units, struct plan plan)
{
    for (;;) {
        uint32_t state = lull_arch_load32(&semaphore->impl_state, LULL_ORDER_RELAXED);
        uint32_t count = state & LULL_SEMAPHORE_MAX;
        if ((uint64_t)count + units > LULL_SEMAPHORE_MAX)
            return false;
        uint32_t next = (count + units - plan.handed) | (plan.more ? WAITERS : 0);
        /* Seq_cst for watch.h, and so that a waiter that is handed a unit sees what earlier releases
         * published. */
        if (lull_arch_cas32(&semaphore->impl_state, state, next, LULL_ORDER_SEQ_CST) == state)
            return true;
    }
}

int lull_impl_semaphore_release(lull_semaphore *semaphore, uint32_t units)
{
    lull_waitq_key key = lull_waitq_key_of(semaphore, LULL_KEY_OBJECT);
    lull_waiter_list owners = {0};
    lull_waiter_list retriers = {0};
    lull_waitq *queue = lull_waitq_lock(key);
    struct plan plan = plan_release(queue, units);
    bool added = add_units(semaphore, units, plan);
    for (uint32_t i = 0; added && i < plan.woken; i++) {
        lull_waiter *node = queue->first;
        lull_waitq_move(queue, node, lull_contender_of(node)->starving ? &owners : &retriers);
    }
    lull_waitq_unlock(queue);
    lull_unpark_all(owners.first, LULL_TOKEN_OWNER);
    lull_unpark_all(retriers.first, LULL_TOKEN_RETRY);
    lull_impl_watch_notify_all(semaphore);
    return added ? 0 : EOVERFLOW;
}

static bool has_changed(void *plan)
{
    const lull_semaphore *semaphore = ((lull_watch_plan *)plan)->object;
    return lull_arch_load32(&semaphore->impl_state, LULL_ORDER_SEQ_CST) != WAITERS;
}

static bool has_unit(const lull_source *source, lull_watch_plan *plan)
{
    uint32_t *word = &((lull_semaphore *)source->impl_object)->impl_state;
    if (plan == NULL)
        return (lull_arch_load32(word, LULL_ORDER_ACQUIRE) & LULL_SEMAPHORE_MAX) != 0;
    plan->is_promising = has_changed;
    return (lull_arch_cas32(word, 0, WAITERS, LULL_ORDER_ACQUIRE) & LULL_SEMAPHORE_MAX) != 0;
}

lull_source lull_semaphore_source(lull_semaphore *semaphore)
{
    return (lull_source){.impl_is_ready = has_unit, .impl_object = semaphore};
}
