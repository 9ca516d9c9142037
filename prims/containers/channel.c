/* Moving items through a channel. channel_ends.h has the state. A null deadline does not wait at all. */
#include "../../kernel_if/report.h"
#include "channel_ends.h"
#include "items.h"

enum { CLOSED = LULL_CHANNEL_CLOSED, STEP = LULL_CHANNEL_STEP, PREFETCH_BYTES = 4 * LULL_ARCH_CACHE_LINE };
#define SENDER LULL_CHANNEL_SENDER
#define RECEIVER LULL_CHANNEL_RECEIVER
typedef struct lull_impl_channel state;

static const lull_time forever = LULL_FOREVER;

size_t lull_channel_ring_size(size_t capacity, size_t item_size)
{
    if (!lull_item_size_is_valid(item_size) || capacity == 0 || capacity > LULL_CHANNEL_MAX_CAPACITY ||
        capacity > LULL_MAX_BYTES / item_size)
        return 0;
    return sizeof(lull_channel_ring) + capacity * item_size;
}

state *lull_channel_make_ends(const lull_channel_end *end, size_t extra, const lull_allocator *allocator)
{
    size_t block_size = _Alignof(state) + sizeof(state) + extra;
    char *block = lull_allocate(allocator, block_size);
    if (block == NULL)
        return NULL;
    state *self = (state *)(block + -(uintptr_t)block % _Alignof(state));
    *self = (state){{*end, *end}, *allocator, block, block_size};
    return self;
}

int lull_channel_init_with(lull_channel *channel, size_t capacity, size_t item_size,
                           const lull_allocator *allocator)
{
    size_t ring_size = lull_channel_ring_size(capacity, item_size);
    if (!lull_allocator_is_valid(allocator) || ring_size == 0)
        return EINVAL;
    state *self = lull_channel_make_ends(
        &(lull_channel_end){.item_size = item_size, .capacity = (uint32_t)capacity}, ring_size, allocator);
    if (self == NULL)
        return ENOMEM;
    self->ends[SENDER].ring = self->ends[RECEIVER].ring = memset(self + 1, 0, ring_size);
    channel->impl_channel = self;
    return 0;
}

void lull_channel_destroy(lull_channel *channel)
{
    state *self = channel->impl_channel;
    channel->impl_channel = NULL;
    if (self != NULL)
        lull_free(&self->allocator, self->block, self->block_size);
}

/* Returns 0 once some slot is ready, and has looked for more unless `wanted` are. */
LULL_ARCH_INLINE int await_slots(lull_channel_end *end, lull_channel_side side, size_t wanted,
                                 const lull_time *deadline)
{
    int result = LULL_IMPL_LIKELY(end->ready >= wanted) ? 0 : lull_channel_look(end, side);
    return result == EBUSY && deadline != NULL ? lull_channel_wait(end, side, *deadline) : result;
}

/* Passes `count` ready slots to the other side. Returns 0, or EPIPE if the sender has come too late. */
LULL_ARCH_INLINE int advance(lull_channel_end *end, lull_channel_side side, uint32_t count)
{
    uint32_t *word = side == SENDER ? &end->ring->tail : &end->ring->head;
    lull_futex_scope scope = end->scope;
    uint32_t position = end->position;
    uint32_t value = position * STEP;
    uint32_t next = position + count - (position + count >= 2 * end->capacity ? 2 * end->capacity : 0);
    end->position = next;
    end->ready -= count;
    end->has_begun = false;
    for (uint32_t seen;
         (seen = lull_arch_cas32(word, value, next * STEP | (value & CLOSED), LULL_ORDER_SEQ_CST)) != value;
         value = seen) {
        if (side == SENDER && (seen & CLOSED)) {
            end->position = position;
            end->ready = 0;
            return EPIPE;
        }
    }
    if (LULL_IMPL_UNLIKELY(value & LULL_CHANNEL_AWAITED))
        lull_channel_wake(word, value, scope);
    return 0;
}

/* The receiver had the slots ahead last, and the compare-and-swap would wait for each of their lines in turn.
 */
LULL_ARCH_INLINE void prefetch_room(const lull_channel_end *end, const char *slot)
{
    if (end->ready * end->item_size >= PREFETCH_BYTES + LULL_ARCH_CACHE_LINE)
        lull_arch_prefetch_write((const void *)((uintptr_t)slot + PREFETCH_BYTES));
}

/* Every push that writes no echo does this, or an old one could pass for a later item at the same position.
 */
LULL_ARCH_INLINE void silence_echo(lull_channel_ring *ring)
{
    lull_arch_store32(&ring->echoed, 0, LULL_ORDER_RELAXED);
}

LULL_ARCH_INLINE void write_echo(const lull_channel_end *end, const void *item)
{
    silence_echo(end->ring);
    lull_arch_fence(LULL_ORDER_RELEASE); /* pairs with read_echo's */
    for (size_t i = 0; i * sizeof(uint64_t) < end->item_size; i++)
        lull_arch_store64(&end->ring->echo[i], lull_padded_word(item, end->item_size, i), LULL_ORDER_RELAXED);
    lull_arch_store32(&end->ring->echoed, end->position + 1, LULL_ORDER_RELAXED);
}

/* For a receiver that has seen the item in `tail`. Returns false if the echo is no longer that item's. */
LULL_ARCH_INLINE bool read_echo(const lull_channel_end *end, void *item)
{
    uint64_t words[LULL_CHANNEL_ECHO_WORDS] = {0};
    for (size_t i = 0; i * sizeof(uint64_t) < end->item_size; i++)
        words[i] = lull_arch_load64(&end->ring->echo[i], LULL_ORDER_RELAXED);
    lull_arch_fence(LULL_ORDER_ACQUIRE);
    if (lull_arch_load32(&end->ring->echoed, LULL_ORDER_RELAXED) != end->position + 1)
        return false;
    lull_copy_item(item, words, end->item_size);
    return true;
}

static bool has_small_items(const lull_channel_end *end)
{
    return end->item_size <= sizeof end->ring->echo;
}

LULL_ARCH_INLINE int push(state *self, const void *item, const lull_time *deadline)
{
    if (self == NULL)
        return EINVAL;
    lull_channel_end *end = &self->ends[SENDER];
    int result = await_slots(end, SENDER, 1, deadline);
    if (result != 0)
        return result;
    char *slot = lull_channel_slot(end, end->position);
    prefetch_room(end, slot);
    lull_copy_item(slot, item, end->item_size);
    if (has_small_items(end))
        write_echo(end, item);
    return advance(end, SENDER, 1);
}

LULL_ARCH_INLINE int pop(state *self, void *item, const lull_time *deadline)
{
    if (self == NULL)
        return EINVAL;
    lull_channel_end *end = &self->ends[RECEIVER];
    bool has_kept_up = end->ready == 0;
    int result = await_slots(end, RECEIVER, 1, deadline);
    if (result != 0)
        return result;
    if (!has_kept_up || end->ready > 1 || !has_small_items(end) || !read_echo(end, item))
        lull_copy_item(item, lull_channel_slot(end, end->position), end->item_size);
    return advance(end, RECEIVER, 1);
}

int lull_channel_push(lull_channel *channel, const void *item)
{
    return push(channel->impl_channel, item, &forever);
}

int lull_channel_push_timed(lull_channel *channel, const void *item, lull_time deadline)
{
    return push(channel->impl_channel, item, &deadline);
}

int lull_channel_push_try(lull_channel *channel, const void *item)
{
    return push(channel->impl_channel, item, NULL);
}

int lull_channel_pop(lull_channel *channel, void *item)
{
    return pop(channel->impl_channel, item, &forever);
}

int lull_channel_pop_timed(lull_channel *channel, void *item, lull_time deadline)
{
    return pop(channel->impl_channel, item, &deadline);
}

int lull_channel_pop_try(lull_channel *channel, void *item)
{
    return pop(channel->impl_channel, item, NULL);
}

/* Up to `count` ready slots, as the bytes before the ring's end and those from its start. */
struct run {
    uint32_t count;
    char *start;
    size_t bytes;
    size_t wrapped_bytes;
};

static struct run run_of(const lull_channel_end *end, size_t count)
{
    struct run run = {count < end->ready ? (uint32_t)count : end->ready,
                      lull_channel_slot(end, end->position), 0, 0};
    size_t bytes = run.count * end->item_size;
    size_t until_end = (size_t)(end->ring->slots + end->capacity * end->item_size - run.start);
    run.bytes = bytes < until_end ? bytes : until_end;
    run.wrapped_bytes = bytes - run.bytes;
    return run;
}

static int push_many(state *self, const char *items, size_t count, size_t *moved, const lull_time *deadline)
{
    if (!lull_batch_begins(self, items, count, moved))
        return EINVAL;
    lull_channel_end *end = &self->ends[SENDER];
    int result = 0;
    while (result == 0 && *moved < count &&
           (result = await_slots(end, SENDER, count - *moved, deadline)) == 0) {
        struct run run = run_of(end, count - *moved);
        const char *rest = items + *moved * end->item_size;
        memcpy(run.start, rest, run.bytes);
        memcpy(end->ring->slots, rest + run.bytes, run.wrapped_bytes);
        silence_echo(end->ring);
        result = advance(end, SENDER, run.count);
        *moved += result == 0 ? run.count : 0;
    }
    return *moved > 0 ? 0 : result;
}

static int pop_many(state *self, char *items, size_t count, size_t *moved, const lull_time *deadline)
{
    if (!lull_batch_begins(self, items, count, moved))
        return EINVAL;
    lull_channel_end *end = &self->ends[RECEIVER];
    int result = await_slots(end, RECEIVER, count, deadline);
    if (result != 0 || count == 0)
        return result;
    struct run run = run_of(end, count);
    memcpy(items, run.start, run.bytes);
    memcpy(items + run.bytes, end->ring->slots, run.wrapped_bytes);
    *moved = run.count;
    return advance(end, RECEIVER, run.count);
}

int lull_channel_push_many(lull_channel *channel, const void *items, size_t count, size_t *moved)
{
    return lull_channel_push_many_timed(channel, items, count, moved, LULL_FOREVER);
}

int lull_channel_push_many_timed(lull_channel *channel, const void *items, size_t count, size_t *moved,
                                 lull_time deadline)
{
    return push_many(channel->impl_channel, items, count, moved, &deadline);
}

int lull_channel_push_many_try(lull_channel *channel, const void *items, size_t count, size_t *moved)
{
    return push_many(channel->impl_channel, items, count, moved, NULL);
}

int lull_channel_pop_many(lull_channel *channel, void *items, size_t count, size_t *moved)
{
    return lull_channel_pop_many_timed(channel, items, count, moved, LULL_FOREVER);
}

int lull_channel_pop_many_timed(lull_channel *channel, void *items, size_t count, size_t *moved,
                                lull_time deadline)
{
    return pop_many(channel->impl_channel, items, count, moved, &deadline);
}

int lull_channel_pop_many_try(lull_channel *channel, void *items, size_t count, size_t *moved)
{
    return pop_many(channel->impl_channel, items, count, moved, NULL);
}

static int begin(state *self, lull_channel_side side, void **slot, const lull_time *deadline)
{
    if (self == NULL || slot == NULL)
        return EINVAL;
    lull_channel_end *end = &self->ends[side];
    if (side == SENDER && (lull_arch_load32(&end->ring->tail, LULL_ORDER_ACQUIRE) & CLOSED))
        return EPIPE;
    int result = await_slots(end, side, 1, deadline);
    end->has_begun = result == 0;
    if (result == 0)
        *slot = lull_channel_slot(end, end->position);
    return result;
}

static int finish(state *self, lull_channel_side side, const char *call)
{
    if (self == NULL)
        return EINVAL;
    if (!self->ends[side].has_begun)
        lull_report_fatal(call, "none has begun");
    int result = await_slots(&self->ends[side], side, 1, NULL); /* a later look may have lost the slot */
    if (result != 0)
        return result == EBUSY ? EPROTO : result;
    if (side == SENDER)
        silence_echo(self->ends[side].ring);
    return advance(&self->ends[side], side, 1);
}

int lull_channel_begin_push(lull_channel *channel, void **slot)
{
    return begin(channel->impl_channel, SENDER, slot, &forever);
}

int lull_channel_begin_push_timed(lull_channel *channel, void **slot, lull_time deadline)
{
    return begin(channel->impl_channel, SENDER, slot, &deadline);
}

int lull_channel_begin_push_try(lull_channel *channel, void **slot)
{
    return begin(channel->impl_channel, SENDER, slot, NULL);
}

int lull_channel_end_push(lull_channel *channel)
{
    return finish(channel->impl_channel, SENDER, __func__);
}

int lull_channel_begin_pop(lull_channel *channel, void **slot)
{
    return begin(channel->impl_channel, RECEIVER, slot, &forever);
}

int lull_channel_begin_pop_timed(lull_channel *channel, void **slot, lull_time deadline)
{
    return begin(channel->impl_channel, RECEIVER, slot, &deadline);
}

int lull_channel_begin_pop_try(lull_channel *channel, void **slot)
{
    return begin(channel->impl_channel, RECEIVER, slot, NULL);
}

int lull_channel_end_pop(lull_channel *channel)
{
    return finish(channel->impl_channel, RECEIVER, __func__);
}

size_t lull_channel_length(const lull_channel *channel)
{
    if (channel->impl_channel == NULL)
        return 0;
    const lull_channel_end *end = &channel->impl_channel->ends[SENDER];
    /* Acquire: pairs with the receiver's advance, so that the tail is not behind this. */
    uint32_t head = lull_arch_load32(&end->ring->head, LULL_ORDER_ACQUIRE) / STEP;
    uint32_t length = lull_channel_distance(
        head, lull_arch_load32(&end->ring->tail, LULL_ORDER_RELAXED) / STEP, end->capacity);
    return length < end->capacity ? length : end->capacity;
}
