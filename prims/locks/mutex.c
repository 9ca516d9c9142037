/* State word: FREE, HELD, or CONTENDED, which is held and makes the unlock visit the wait queue. CONTENDED is
 * entered only by the thread that takes the lock or under the queue's lock.
 *
 * Invariant: while the queue has waiters, the word is CONTENDED or some woken thread is on duty. An unlock
 * that leaves waiters behind stores FREE and puts the thread that it wakes on duty; that thread restores
 * CONTENDED when it takes the lock or queues again. Until then running threads lock and unlock at full speed
 * and wake nobody. Duty is held by a thread and not by the word, so a fork child cannot inherit it from a
 * thread that is gone.
 *
 * Every acquire here pairs with the release in lull_mutex_unlock or lull_impl_mutex_unlock. */
#include "mutex_queue.h"

#include "../../kernel_if/report.h"

enum {
    FREE = LULL_IMPL_MUTEX_FREE,
    HELD = LULL_IMPL_MUTEX_HELD,
    CONTENDED = LULL_IMPL_MUTEX_CONTENDED,
};

/* For threads that come out of the mutex's own queue. LULL_TOKEN_WOKEN is for those that were never in it. */
enum { TOKEN_RETRY = LULL_TOKEN_WOKEN + 1, TOKEN_ON_DUTY, TOKEN_OWNER };

enum { STARVING_AFTER_NS = 1000000, CROWD_WAKES = 4 };

/* One call's attempt to take the lock. */
struct attempt {
    lull_mutex *mutex;
    lull_deadline deadline;
    uint32_t token;         /* from the last park, or LULL_TOKEN_NONE before the first */
    int64_t first_defeated; /* when it was first woken in vain, or 0 */
};

static lull_waitq_key key_of(const lull_mutex *mutex)
{
    return lull_waitq_key_of(mutex, LULL_KEY_MUTEX);
}

static lull_mutex_waiter *as_mutex_waiter(lull_waiter *node)
{
    return (lull_mutex_waiter *)node;
}

static bool try_claim(lull_mutex *mutex, uint32_t token)
{
    uint32_t claim = token == TOKEN_ON_DUTY ? CONTENDED : HELD;
    return lull_arch_cas32(&mutex->impl_state, FREE, claim, LULL_ORDER_ACQUIRE) == FREE;
}

/* Needs the queue's lock. Returns false if the mutex is free; otherwise its unlock will visit the queue. */
static bool mark_contended(lull_mutex *mutex)
{
    return lull_arch_cas32(&mutex->impl_state, HELD, CONTENDED, LULL_ORDER_RELAXED) != FREE;
}

static bool spin_for_lock(const struct attempt *attempt, lull_spinner *spinner)
{
    while (lull_spinner_back_off(spinner)) {
        if (!lull_mutex_is_locked(attempt->mutex) && try_claim(attempt->mutex, attempt->token))
            return true;
    }
    return false;
}

static bool is_starving(struct attempt *attempt)
{
    if (attempt->token == LULL_TOKEN_NONE)
        return false;
    int64_t now = lull_clock_read(LULL_CLOCK_MONOTONIC);
    if (attempt->first_defeated == 0)
        attempt->first_defeated = now;
    return now - attempt->first_defeated >= STARVING_AFTER_NS;
}

/* A woken thread had to sleep again, so waking several at once does not pay. */
static void disperse_crowd(lull_waitq *queue, lull_waitq_key key)
{
    lull_waiter *node = lull_waitq_find(queue->head, key);
    for (; node != NULL && as_mutex_waiter(node)->in_crowd; node = lull_waitq_find(node->next, key))
        as_mutex_waiter(node)->in_crowd = false;
}

/* Returns false if it took the lock instead. A thread that was woken in vain keeps its place at the front. */
static bool enlist(struct attempt *attempt, lull_mutex_waiter *waiter)
{
    lull_waitq_key key = key_of(attempt->mutex);
    *waiter = (lull_mutex_waiter){.starving = is_starving(attempt)};
    lull_waitq *queue = lull_waitq_lock(key);
    bool claimed = false;
    while (!claimed && !mark_contended(attempt->mutex))
        claimed = try_claim(attempt->mutex, attempt->token);
    if (!claimed && attempt->token == LULL_TOKEN_NONE) {
        lull_waitq_push_back(queue, &waiter->node, key);
    } else if (!claimed) {
        disperse_crowd(queue, key);
        lull_waitq_push_front(queue, &waiter->node, key);
    }
    lull_waitq_unlock(queue);
    return !claimed;
}

/* Returns TOKEN_OWNER with the lock, LULL_TOKEN_NONE at the deadline, or a token to try again with. A thread
 * on duty comes here even if its deadline has passed, because queueing is what passes the duty on. */
static uint32_t sleep_for_lock(struct attempt *attempt)
{
    lull_mutex_waiter waiter;
    if (!enlist(attempt, &waiter))
        return TOKEN_OWNER;
    uint32_t token = LULL_TOKEN_NONE;
    if (lull_deadline_remaining(attempt->deadline) > 0)
        token = lull_park_now(&waiter.node.parker, attempt->deadline);
    if (token != LULL_TOKEN_NONE)
        return token;
    return lull_waitq_withdraw(&waiter.node, key_of(attempt->mutex));
}

static int contend(lull_mutex *mutex, uint32_t token, lull_deadline deadline)
{
    struct attempt attempt = {mutex, deadline, token, 0};
    for (;;) {
        lull_spinner spinner;
        lull_spinner_begin(&spinner, mutex, LULL_WAIT_LOCK, deadline);
        if (spinner.expired && attempt.token == LULL_TOKEN_NONE)
            return ETIMEDOUT;
        attempt.token = spin_for_lock(&attempt, &spinner) ? TOKEN_OWNER : sleep_for_lock(&attempt);
        lull_spinner_end(&spinner, attempt.token != LULL_TOKEN_NONE);
        if (attempt.token == LULL_TOKEN_NONE)
            return ETIMEDOUT;
        if (attempt.token == TOKEN_OWNER || try_claim(mutex, attempt.token))
            return 0;
    }
}

int lull_impl_mutex_lock(lull_mutex *mutex, lull_time deadline)
{
    return contend(mutex, LULL_TOKEN_NONE, lull_deadline_at(deadline));
}

void lull_mutex_resume(lull_mutex *mutex, uint32_t token)
{
    if (token != TOKEN_OWNER && !try_claim(mutex, token))
        (void)contend(mutex, token == LULL_TOKEN_WOKEN ? LULL_TOKEN_NONE : token, LULL_NO_DEADLINE);
}

/* Removes and returns the waiters that an unlock wakes. A crowd is woken a few at a time, so that its
 * wake-ups overlap instead of each waiting for the last. */
static lull_waiter *choose_waiters(lull_waitq *queue, lull_waitq_key key)
{
    lull_waiter *chosen = NULL;
    lull_waiter **end = &chosen;
    lull_waiter *node = lull_waitq_find(queue->head, key);
    for (int count = 0; node != NULL && count < CROWD_WAKES; count++) {
        lull_waiter *next = lull_waitq_find(node->next, key);
        lull_waitq_remove(queue, node);
        *end = node;
        end = &node->next;
        bool together = next != NULL && as_mutex_waiter(node)->in_crowd && as_mutex_waiter(next)->in_crowd;
        node = together ? next : NULL;
    }
    return chosen;
}

void lull_impl_mutex_unlock(lull_mutex *mutex)
{
    if (!lull_mutex_is_locked(mutex))
        lull_report_fatal("lull_mutex_unlock", "the mutex is not locked");
    lull_waitq_key key = key_of(mutex);
    lull_waitq *queue = lull_waitq_lock(key);
    lull_waiter *woken = choose_waiters(queue, key);
    bool more = lull_waitq_find(queue->head, key) != NULL;
    uint32_t state = FREE;
    uint32_t token = more ? TOKEN_ON_DUTY : TOKEN_RETRY;
    if (woken != NULL && as_mutex_waiter(woken)->starving) {
        state = more ? CONTENDED : HELD;
        token = TOKEN_OWNER;
    }
    /* Release: pairs with the next owner's claim, or its lull_park. The last touch of the mutex. */
    lull_arch_store32(&mutex->impl_state, state, LULL_ORDER_RELEASE);
    lull_waitq_unlock(queue);
    lull_waitq_unpark_all(woken, token);
}

void lull_mutex_adopt(lull_mutex *mutex, lull_waiter *list)
{
    bool crowd = list->next != NULL;
    if (!crowd && !lull_mutex_is_locked(mutex)) {
        lull_unpark(&list->parker, LULL_TOKEN_WOKEN);
        return;
    }
    lull_waitq_key key = key_of(mutex);
    lull_waitq *queue = lull_waitq_lock(key);
    while (list != NULL) {
        lull_waiter *node = list;
        list = node->next;
        as_mutex_waiter(node)->in_crowd = crowd;
        lull_waitq_push_back(queue, node, key);
    }
    lull_waiter *woken = mark_contended(mutex) ? NULL : choose_waiters(queue, key);
    lull_waitq_unlock(queue);
    lull_waitq_unpark_all(woken, TOKEN_ON_DUTY);
}
