/* State word: FREE, HELD, or CONTENDED, which is held and makes the unlock visit the wait queue. CONTENDED is
 * entered only by the thread that takes the lock or under the queue's lock. MARKED is as free as FREE; a
 * checked program's unlock leaves it, for the reason in debug/marks.h.
 *
 * Invariant: while the queue has waiters, the word is CONTENDED or some woken thread is on duty. An unlock
 * that leaves waiters behind stores FREE and puts the thread that it wakes on duty; that thread restores
 * CONTENDED when it takes the lock or queues again. Until then running threads lock and unlock at full speed
 * and wake nobody. Duty is held by a thread and not by the word, so a fork child cannot inherit it from a
 * thread that is gone.
 *
 * Every acquire here pairs with the release in one of the unlocks. */
#include "mutex_queue.h"

#include "../../kernel_if/report.h"

enum {
    FREE = LULL_IMPL_MUTEX_FREE,
    HELD = LULL_IMPL_MUTEX_HELD,
    CONTENDED = LULL_IMPL_MUTEX_CONTENDED,
    MARKED = LULL_IMPL_MUTEX_MARKED,
};

enum { GROUP_WAKES = 4 };

static lull_waitq_key key_of(const lull_mutex *mutex)
{
    return lull_waitq_key_of(mutex, LULL_KEY_OBJECT);
}

static bool try_claim(lull_mutex *mutex, uint32_t token)
{
    uint32_t claim = token == LULL_TOKEN_ON_DUTY ? CONTENDED : HELD;
    return lull_impl_mutex_claim(mutex, claim);
}

static lull_poll poll(void *mutex, uint32_t token)
{
    if (lull_mutex_is_locked(mutex))
        return LULL_POLL_BUSY;
    return try_claim(mutex, token) ? LULL_POLL_TAKEN : LULL_POLL_LOST;
}

/* Needs the queue's lock. Returns false if the mutex is free; otherwise its unlock will visit the queue. */
static bool mark_contended(lull_mutex *mutex)
{
    return lull_arch_cas32(&mutex->impl_state, HELD, CONTENDED, LULL_ORDER_RELAXED) % MARKED != FREE;
}

static bool take_or_mark(void *mutex, lull_waitq *queue, uint32_t token)
{
    while (!mark_contended(mutex)) {
        if (try_claim(mutex, token))
            return true;
    }
    /* A woken thread has to sleep again, so waking several at once does not pay just now. */
    lull_waiter *next = token != LULL_TOKEN_NONE ? queue->first : NULL;
    for (int count = 0; next != NULL && count < GROUP_WAKES; count++, next = next->next)
        lull_contender_of(next)->in_group = false;
    return false;
}

static const lull_contend_rules rules = {
    .poll = poll, .take_or_mark = take_or_mark, .wait_kind = LULL_WAIT_LOCK, .may_give_way = true};

int lull_impl_mutex_lock(lull_mutex *mutex, lull_time deadline)
{
    if (lull_arch_load32(&mutex->impl_state, LULL_ORDER_RELAXED) == MARKED &&
        try_claim(mutex, LULL_TOKEN_NONE))
        return 0;
    return lull_contend(&rules, mutex, LULL_TOKEN_NONE, lull_deadline_at(deadline));
}

void lull_mutex_resume(lull_mutex *mutex, uint32_t token)
{
    /* A thread with LULL_TOKEN_WOKEN was never in the mutex's queue, and has no place there to keep. */
    if (token != LULL_TOKEN_OWNER && !try_claim(mutex, token))
        (void)lull_contend(&rules, mutex, token == LULL_TOKEN_WOKEN ? LULL_TOKEN_NONE : token,
                           LULL_NO_DEADLINE);
}

/* Removes and returns the waiters that an unlock wakes. The group from a broadcast is woken a few at a time,
 * so that its wake-ups overlap instead of each waiting for the last. */
static lull_waiter *choose_waiters(lull_waitq *queue)
{
    lull_waiter_list chosen = {0};
    lull_waiter *node = queue->first;
    for (int count = 0; node != NULL && count < GROUP_WAKES; count++) {
        lull_waiter *next = node->next;
        lull_waitq_move(queue, node, &chosen);
        bool together =
            next != NULL && lull_contender_of(node)->in_group && lull_contender_of(next)->in_group;
        node = together ? next : NULL;
    }
    return chosen.first;
}

/* Leaves `state` in the word, unless it hands the mutex over. */
static void unlock_through_queue(lull_mutex *mutex, uint32_t state)
{
    if (!lull_mutex_is_locked(mutex))
        lull_report_fatal("lull_mutex_unlock", "the mutex is not locked");
    lull_waitq *queue = lull_waitq_lock(key_of(mutex));
    lull_waiter *woken = choose_waiters(queue);
    bool more = queue->first != NULL;
    uint32_t token = more ? LULL_TOKEN_ON_DUTY : LULL_TOKEN_RETRY;
    if (woken != NULL && lull_contender_of(woken)->starving) {
        state = more ? CONTENDED : HELD;
        token = LULL_TOKEN_OWNER;
    }
    /* Release: pairs with the next owner's claim, or its lull_park. The last touch of the mutex. */
    lull_arch_store32(&mutex->impl_state, state, LULL_ORDER_RELEASE);
    lull_waitq_unlock(queue);
    lull_unpark_all(woken, token);
}

void lull_impl_mutex_unlock(lull_mutex *mutex)
{
    unlock_through_queue(mutex, FREE);
}

void lull_impl_mutex_unlock_and_mark(lull_mutex *mutex)
{
    /* Release: as in lull_mutex_unlock. */
    if (lull_arch_cas32(&mutex->impl_state, HELD, MARKED, LULL_ORDER_RELEASE) != HELD)
        unlock_through_queue(mutex, MARKED);
}

void lull_mutex_adopt(lull_mutex *mutex, lull_waiter *list)
{
    bool is_group = list->next != NULL;
    if (!is_group && !lull_mutex_is_locked(mutex)) {
        lull_unpark(&list->parker, LULL_TOKEN_WOKEN);
        return;
    }
    lull_waitq *queue = lull_waitq_lock(key_of(mutex));
    while (list != NULL) {
        lull_waiter *node = list;
        list = node->next;
        lull_contender_of(node)->in_group = is_group;
        lull_waitq_push_back(queue, node);
    }
    lull_waiter *woken = mark_contended(mutex) ? NULL : choose_waiters(queue);
    lull_waitq_unlock(queue);
    lull_unpark_all(woken, LULL_TOKEN_ON_DUTY);
}
