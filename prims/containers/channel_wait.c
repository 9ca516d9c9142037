/* A channel's waits, its sources, and the close that ends them. channel_ends.h has the state. */
#include "../park/lookout.h"
#include "channel_ends.h"

enum {
    CLOSED = LULL_CHANNEL_CLOSED,
    SLEEPER = LULL_CHANNEL_SLEEPER,
    OBSERVED = LULL_CHANNEL_OBSERVED,
    STEP = LULL_CHANNEL_STEP
};

void lull_channel_wake(const uint32_t *word, uint32_t old, lull_futex_scope scope)
{
    if (old & SLEEPER)
        lull_futex_wake(word, LULL_FUTEX_ALL, scope);
    if (old & OBSERVED)
        lull_watch_notify_post(lull_watch_post_of(word));
}

/* A peer in another process may have died between clearing SLEEPER and its wake call. */
static void mark_closed(uint32_t *word, lull_futex_scope scope)
{
    uint32_t value;
    do
        value = lull_arch_load32(word, LULL_ORDER_RELAXED);
    while (lull_arch_cas32(word, value, (value | CLOSED) & ~(uint32_t)LULL_CHANNEL_AWAITED,
                           LULL_ORDER_SEQ_CST) != value);
    lull_channel_wake(word, scope == LULL_FUTEX_SHARED ? SLEEPER : value, scope);
}

/* The acquire pairs with a close, which this may finish on the closer's behalf. `tail` needs none, because
 * the caller looks at it again. */
static uint32_t *word_to_sleep_on(const lull_channel_end *end, lull_channel_side side, uint32_t *value)
{
    if (side == LULL_CHANNEL_SENDER) {
        *value = lull_arch_load32(&end->ring->head, LULL_ORDER_ACQUIRE);
        if ((*value & CLOSED) == 0)
            return &end->ring->head;
        if (end->scope == LULL_FUTEX_SHARED) /* the closer may have died halfway */
            mark_closed(&end->ring->tail, end->scope);
    }
    *value = lull_arch_load32(&end->ring->tail, LULL_ORDER_RELAXED);
    return &end->ring->tail;
}

/* The word is read before the look, so any change that the look misses is one that ends the sleep. */
static int sleep_until_ready(lull_channel_end *end, lull_channel_side side, lull_deadline deadline)
{
    for (bool has_timed_out = false;;) {
        uint32_t value = 0;
        uint32_t *word = word_to_sleep_on(end, side, &value);
        int result = lull_channel_look(end, side);
        if (result != EBUSY)
            return result;
        if (has_timed_out || lull_time_left(deadline) == 0)
            return lull_deadline_error(deadline);
        if (lull_arch_cas32(word, value, value | SLEEPER, LULL_ORDER_RELAXED) == value)
            has_timed_out =
                lull_sleep((lull_sleep_plan){word, value | SLEEPER, value & ~(uint32_t)SLEEPER, end->scope},
                           deadline) != 0;
    }
}

int lull_channel_wait(lull_channel_end *end, lull_channel_side side, lull_time deadline)
{
    lull_spinner spinner;
    lull_spinner_begin(&spinner, end, LULL_WAIT_EVENT, lull_deadline_at(deadline));
    int result = EBUSY;
    while (result == EBUSY && lull_spinner_again(&spinner))
        result = lull_channel_look(end, side);
    if (result == EBUSY)
        result = sleep_until_ready(end, side, lull_deadline_at(deadline));
    lull_spinner_end(&spinner, result != ETIMEDOUT && result != ECANCELED);
    return result;
}

void lull_channel_close(lull_channel *channel)
{
    if (channel->impl_channel == NULL)
        return;
    lull_channel_ring *ring = channel->impl_channel->ends[LULL_CHANNEL_SENDER].ring;
    lull_futex_scope scope = channel->impl_channel->ends[LULL_CHANNEL_SENDER].scope;
    mark_closed(&ring->head, scope);
    mark_closed(&ring->tail, scope);
}

/* lull_channel_look for any thread: it leaves the end's own state alone. */
static bool would_wait(const lull_channel_end *end, lull_channel_side side)
{
    uint32_t head = lull_arch_load32(&end->ring->head, LULL_ORDER_SEQ_CST);
    uint32_t tail = lull_arch_load32(&end->ring->tail, LULL_ORDER_SEQ_CST);
    return (tail & CLOSED) == 0 && lull_channel_distance(head / STEP, tail / STEP, end->capacity) ==
                                       (side == LULL_CHANNEL_SENDER ? end->capacity : 0);
}

/* The rank is the marked word's address plus the side. The mark alone would not do: while an observer is
 * about to make it, the position can go all the way round. */
static bool has_news(void *context)
{
    const lull_watch_plan *plan = context;
    lull_channel_side side = (lull_channel_side)(plan->rank % sizeof(uint32_t));
    return (lull_arch_load32((const uint32_t *)(plan->rank - side), LULL_ORDER_SEQ_CST) & OBSERVED) == 0 ||
           !would_wait(plan->object, side);
}

static bool is_ready(const lull_source *source, lull_watch_plan *plan)
{
    const lull_channel_end *end = source->impl_object;
    lull_channel_side side = (lull_channel_side)source->impl_value;
    while (plan != NULL) {
        uint32_t value = 0;
        uint32_t *word = word_to_sleep_on(end, side, &value);
        if (!would_wait(end, side))
            return true;
        *plan = (lull_watch_plan){
            source->impl_object, lull_watch_post_of(word), has_news, (uintptr_t)word + side, false,
            LULL_FOREVER};
        if (lull_arch_cas32(word, value, value | OBSERVED, LULL_ORDER_SEQ_CST) == value)
            return false;
    }
    return !would_wait(end, side);
}

static lull_source source_of(struct lull_impl_channel *self, lull_channel_side side)
{
    bool is_private = self != NULL && self->ends[side].scope == LULL_FUTEX_PRIVATE;
    return (lull_source){
        .impl_is_ready = is_ready, .impl_object = is_private ? &self->ends[side] : NULL, .impl_value = side};
}

lull_source lull_channel_pop_source(lull_channel *channel)
{
    return source_of(channel->impl_channel, LULL_CHANNEL_RECEIVER);
}

lull_source lull_channel_push_source(lull_channel *channel)
{
    return source_of(channel->impl_channel, LULL_CHANNEL_SENDER);
}
