/* Holds no state of its own. Memory is ordered by the rules' functions, or by the parker when the object is
 * handed over. */
#include "contend.h"

#include "starvation.h"
#include "yield.h"

enum { FIRST_GAP_NS = 64, SHORT_HOLD_NS = 400 };

struct attempt {
    const lull_contend_rules *rules;
    void *object;
    lull_waitq_key key; /* of the object, whose slot it names */
    lull_deadline deadline;
    uint32_t token;
    uint64_t arrival;
    lull_starvation starvation;
    bool has_slept;
};

/* Each look takes the cache line from a holder that, if its hold is short, could have left and come back for
 * free. So the first few are spaced out. During a longer hold the line does not change, and looks cost
 * nothing. */
static uint32_t gap_before_look(const lull_contend_rules *rules, const lull_spinner *spinner)
{
    return rules->may_give_way && spinner->spun < SHORT_HOLD_NS ? FIRST_GAP_NS + (uint32_t)spinner->spun : 0;
}

static bool spin(const struct attempt *attempt, lull_spinner *spinner)
{
    const lull_contend_rules *rules = attempt->rules;
    uint32_t collisions = 0;
    do {
        lull_poll result = rules->poll(attempt->object, attempt->token);
        if (result == LULL_POLL_LOST)
            lull_pause_after_collision(&collisions);
        else if (result != LULL_POLL_BUSY)
            return result == LULL_POLL_TAKEN;
    } while ((rules->max_poll_ns == 0 || spinner->spun < rules->max_poll_ns) &&
             lull_spinner_again_after(spinner, gap_before_look(rules, spinner)));
    return false;
}

static void open_own_list(const struct attempt *attempt, lull_waitq *queue)
{
    (void)lull_waitq_open(queue, lull_waitq_key_of(attempt->object, attempt->rules->key_kind));
}

/* Returns false if it took the object instead. A thread that was woken in vain keeps its place at the front.
 */
static bool enlist(struct attempt *attempt, lull_contender *contender)
{
    bool defeated = attempt->token != LULL_TOKEN_NONE;
    *contender = (lull_contender){.starving = defeated && lull_starvation_note_defeat(&attempt->starvation)};
    lull_waitq *queue = lull_waitq_lock(attempt->key);
    bool taken = attempt->rules->take_or_mark(attempt->object, queue, attempt->token);
    if (!taken) {
        contender->arrival = attempt->arrival = defeated ? attempt->arrival : ++queue->arrivals;
        open_own_list(attempt, queue);
        (defeated ? lull_waitq_push_front : lull_waitq_push_back)(queue, &contender->node);
    }
    lull_waitq_unlock(queue);
    return !taken;
}

/* Returns LULL_TOKEN_NONE, or the token of a waker that got there first. */
static uint32_t withdraw(const struct attempt *attempt, lull_waiter *node)
{
    lull_waitq *queue = lull_waitq_lock_if_queued(node, attempt->key);
    if (queue == NULL)
        return lull_park_for_token(&node->parker);
    open_own_list(attempt, queue);
    lull_waitq_remove(queue, node);
    lull_waiter *freed =
        attempt->rules->after_timeout != NULL ? attempt->rules->after_timeout(attempt->object, queue) : NULL;
    lull_waitq_unlock(queue);
    lull_unpark_all(freed, LULL_TOKEN_RETRY);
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

/* Spins and queues in turn. Returns whether it took the object. */
static bool take(struct attempt *attempt)
{
    const lull_contend_rules *rules = attempt->rules;
    if (rules->may_give_way && attempt->token == LULL_TOKEN_NONE &&
        lull_yield_now_and_then(attempt->object, attempt->deadline) &&
        rules->poll(attempt->object, attempt->token) == LULL_POLL_TAKEN)
        return true;
    for (;;) {
        lull_spinner spinner;
        lull_spinner_begin_part(&spinner, attempt->object, rules->wait_kind, attempt->deadline);
        if (spinner.expired && attempt->token == LULL_TOKEN_NONE)
            return false;
        attempt->token = spin(attempt, &spinner) ? LULL_TOKEN_OWNER : queue_up(attempt, &spinner);
        attempt->has_slept = attempt->has_slept || spinner.exhausted;
        lull_spinner_end(&spinner, attempt->token != LULL_TOKEN_NONE);
        if (attempt->token == LULL_TOKEN_NONE)
            return false;
        if (attempt->token == LULL_TOKEN_OWNER ||
            rules->poll(attempt->object, attempt->token) == LULL_POLL_TAKEN)
            return true;
    }
}

int lull_contend(const lull_contend_rules *rules, void *object, uint32_t token, lull_deadline deadline)
{
    struct attempt attempt = {.rules = rules,
                              .object = object,
                              .key = lull_waitq_key_of(object, LULL_KEY_OBJECT),
                              .deadline = deadline,
                              .token = token};
    lull_span span;
    lull_span_begin(&span, object, rules->wait_kind);
    bool is_taken = take(&attempt);
    lull_span_end(&span, is_taken && !attempt.has_slept);
    return is_taken ? 0 : lull_deadline_error(deadline);
}
