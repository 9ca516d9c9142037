/* A channel's waits, and the close that ends them. channel_ends.h has the state. */
#include "../park/spinner.h"
#include "channel_ends.h"

enum { CLOSED = LULL_CHANNEL_CLOSED, SLEEPER = LULL_CHANNEL_SLEEPER };

static uint32_t *word_to_sleep_on(const lull_channel_end *end, lull_channel_side side, uint32_t *value)
{
    if (side == LULL_CHANNEL_SENDER) {
        *value = lull_arch_load32(&end->ring->head, LULL_ORDER_ACQUIRE);
        if ((*value & CLOSED) == 0)
            return &end->ring->head;
    }
    *value = lull_arch_load32(&end->ring->tail, LULL_ORDER_ACQUIRE);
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
        if (has_timed_out || lull_deadline_remaining(deadline) == 0)
            return ETIMEDOUT;
        if (lull_arch_cas32(word, value, value | SLEEPER, LULL_ORDER_RELAXED) == value)
            has_timed_out = lull_futex_wait(word, value | SLEEPER, deadline, LULL_FUTEX_PRIVATE) != 0;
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
    lull_spinner_end(&spinner, result != ETIMEDOUT);
    return result;
}

void lull_channel_wake(const uint32_t *word)
{
    lull_futex_wake(word, LULL_FUTEX_ALL, LULL_FUTEX_PRIVATE);
}

static void mark_closed(uint32_t *word)
{
    uint32_t value;
    do
        value = lull_arch_load32(word, LULL_ORDER_RELAXED);
    while (lull_arch_cas32(word, value, (value | CLOSED) & ~(uint32_t)SLEEPER, LULL_ORDER_RELEASE) != value);
    if (value & SLEEPER)
        lull_channel_wake(word);
}

void lull_channel_close(lull_channel *channel)
{
    if (channel->impl_channel == NULL)
        return;
    lull_channel_ring *ring = channel->impl_channel->ends[LULL_CHANNEL_SENDER].ring;
    mark_closed(&ring->head);
    mark_closed(&ring->tail);
}
