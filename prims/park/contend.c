/* Holds no state of its own. Memory is ordered by the contest's functions, or by the parker when the object
 * is handed over. */
#include "contend.h"

#include "patience.h"

struct attempt {
    const lull_contest *contest;
    void *object;
    lull_waitq_key key;
    lull_deadline deadline;
    uint32_t token;
    lull_patience patience;
};

static bool spin(const struct attempt *attempt, lull_spinner *spinner)
{
    while (!attempt->contest->queues_at_once && lull_spinner_back_off(spinner)) {
        if (attempt->contest->try_take(attempt->object, attempt->token))
            return true;
    }
    return false;
}

/* Returns false if it took the object instead. A thread that was woken in vain keeps its place at the front.
 */
static bool enlist(struct attempt *attempt, lull_contender *contender)
{
    bool defeated = attempt->token != LULL_TOKEN_NONE;
    *contender = (lull_contender){.starving = defeated && lull_patience_lose(&attempt->patience),
                                  .writes = attempt->contest->writes};
    lull_waitq *queue = lull_waitq_lock(attempt->key);
    bool taken = attempt->contest->take_or_mark(attempt->object, queue, attempt->token);
    if (!taken)
        (defeated ? lull_waitq_push_front : lull_waitq_push_back)(queue, &contender->node, attempt->key);
    lull_waitq_unlock(queue);
    return !taken;
}

/* Returns LULL_TOKEN_NONE, or the token of a waker that got there first. */
static uint32_t withdraw(const struct attempt *attempt, lull_waiter *node)
{
    lull_waitq *queue = lull_waitq_withdraw(node, attempt->key);
    if (queue == NULL)
        return lull_park_now(&node->parker, LULL_NO_DEADLINE);
    lull_waiter *freed = attempt->contest->after_timeout != NULL
                             ? attempt->contest->after_timeout(attempt->object, queue)
                             : NULL;
    lull_waitq_unlock(queue);
    lull_waitq_unpark_all(freed, LULL_TOKEN_RETRY);
    return LULL_TOKEN_NONE;
}

static uint32_t queue_up(struct attempt *attempt, lull_spinner *spinner)
{
    lull_contender contender;
    if (!enlist(attempt, &contender))
        return LULL_TOKEN_OWNER;
    uint32_t token = lull_park(&contender.node.parker, spinner, attempt->deadline);
    return token != LULL_TOKEN_NONE ? token : withdraw(attempt, &contender.node);
}

int lull_contend(const lull_contest *contest, void *object, uint32_t token, lull_deadline deadline)
{
    struct attempt attempt = {contest,  object, lull_waitq_key_of(object, LULL_KEY_OBJECT),
                              deadline, token,  {0}};
    for (;;) {
        lull_spinner spinner;
        lull_spinner_begin(&spinner, object, contest->kind, deadline);
        if (spinner.expired && attempt.token == LULL_TOKEN_NONE)
            return ETIMEDOUT;
        attempt.token = spin(&attempt, &spinner) ? LULL_TOKEN_OWNER : queue_up(&attempt, &spinner);
        lull_spinner_end(&spinner, attempt.token != LULL_TOKEN_NONE);
        if (attempt.token == LULL_TOKEN_NONE)
            return ETIMEDOUT;
        if (attempt.token == LULL_TOKEN_OWNER || contest->try_take(object, attempt.token))
            return 0;
    }
}
