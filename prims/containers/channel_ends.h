/* The inside of a channel: a ring, which holds no pointers, and the two ends that use it.
 *
 * The ring has a word for each end: its position, in steps of STEP, and three bits. Positions run to twice
 * the capacity, so that full differs from empty. Only an end changes its own position, with a
 * compare-and-swap that is its call's last touch.
 *
 * - SLEEPER is set by the other end before it sleeps on the word. Whoever next changes the word clears it,
 *   and wakes.
 * - OBSERVED is the same for the observers at the word's post.
 * - CLOSED in `tail` is the close, so a push comes either before it or after. CLOSED in `head` comes first,
 *   and only tells a sender that waits for room to wait on `tail` instead.
 *
 * The other threads can only set these bits while its position stands, or clear them for a close or a
 * cancellation, so an end's compare-and-swap is wait-free. A move, a close and setting OBSERVED are seq_cst,
 * for watch.h, and a look acquires.
 *
 * In shared memory the ring is not trusted. Each end keeps its own position and sizes, and checks the other's
 * position.
 *
 * A receiver that keeps up would wait for two cache lines in turn, the tail's and the slot's. So a push of
 * one small item also leaves a copy of it, the `echo`, beside the tail. `echoed` is that item's position plus
 * one, or 0 while there is no such copy. The next push may be overwriting it, so the receiver checks that
 * afterwards. */
#ifndef LULL_CONTAINERS_CHANNEL_ENDS_H
#define LULL_CONTAINERS_CHANNEL_ENDS_H

#include "../../arch/cpu.h"
#include "../../kernel_if/futex.h"
#include "channel.h"

enum {
    LULL_CHANNEL_CLOSED = 1,
    LULL_CHANNEL_SLEEPER = 2,
    LULL_CHANNEL_OBSERVED = 4,
    LULL_CHANNEL_AWAITED = LULL_CHANNEL_SLEEPER | LULL_CHANNEL_OBSERVED,
    LULL_CHANNEL_STEP = 8,
    LULL_CHANNEL_MAX_CAPACITY = 1 << 28,
    LULL_CHANNEL_ECHO_WORDS = 7
};

/* Each part has two cache lines to itself, because CPUs fetch them in pairs. */
typedef struct lull_channel_ring {
    _Alignas(2 * LULL_ARCH_CACHE_LINE) uint32_t tail;
    uint32_t echoed;
    uint64_t echo[LULL_CHANNEL_ECHO_WORDS];
    _Alignas(2 * LULL_ARCH_CACHE_LINE) uint32_t head;
    _Alignas(2 * LULL_ARCH_CACHE_LINE) char slots[];
} lull_channel_ring;

/* Only its own side uses it. It looks at the other's word only when it has used all that it knew of. */
typedef struct lull_channel_end {
    _Alignas(2 * LULL_ARCH_CACHE_LINE) lull_channel_ring *ring;
    size_t item_size;
    uint32_t capacity;
    uint32_t position;
    uint32_t ready; /* slots that it knows it may use */
    lull_futex_scope scope;
    bool has_begun; /* a push or pop in place */
} lull_channel_end;

typedef enum lull_channel_side { LULL_CHANNEL_SENDER, LULL_CHANNEL_RECEIVER } lull_channel_side;

struct lull_impl_channel {
    lull_channel_end ends[2];
    lull_allocator allocator;
    void *block;
    size_t block_size;
};

/* How many steps lead from one position to the other. */
static inline uint32_t lull_channel_distance(uint32_t from, uint32_t to, uint32_t capacity)
{
    return to >= from ? to - from : to + 2 * capacity - from;
}

static inline char *lull_channel_slot(const lull_channel_end *end, uint32_t position)
{
    return end->ring->slots +
           (position < end->capacity ? position : position - end->capacity) * end->item_size;
}

/* Brings `ready` up to date. Returns 0 if it is not 0, and otherwise EBUSY, EPIPE or EPROTO. */
LULL_ARCH_INLINE int lull_channel_look(lull_channel_end *end, lull_channel_side side)
{
    bool sends = side == LULL_CHANNEL_SENDER;
    uint32_t tail = lull_arch_load32(&end->ring->tail, LULL_ORDER_ACQUIRE);
    uint32_t other =
        (sends ? lull_arch_load32(&end->ring->head, LULL_ORDER_ACQUIRE) : tail) / LULL_CHANNEL_STEP;
    uint32_t length = sends ? lull_channel_distance(other, end->position, end->capacity)
                            : lull_channel_distance(end->position, other, end->capacity);
    end->ready = 0;
    if (LULL_IMPL_UNLIKELY(other >= 2 * end->capacity || length > end->capacity))
        return EPROTO;
    if (!sends || (tail & LULL_CHANNEL_CLOSED) == 0)
        end->ready = sends ? end->capacity - length : length;
    return end->ready > 0 ? 0 : tail & LULL_CHANNEL_CLOSED ? EPIPE : EBUSY;
}

/* The bytes of a ring, or 0 if there can be none of this shape. */
size_t lull_channel_ring_size(size_t capacity, size_t item_size);

/* Makes the channel's state, with `extra` bytes after it. Both ends are copies of `end`. Returns null if
 * there is no memory. */
struct lull_impl_channel *lull_channel_make_ends(const lull_channel_end *end, size_t extra,
                                                 const lull_allocator *allocator);

/* channel_wait.c: for an end whose look has given EBUSY. Returns another look's result, or
 * lull_deadline_error. */
int lull_channel_wait(lull_channel_end *end, lull_channel_side side, lull_time deadline);

/* For a word that had one of the AWAITED bits in `old`. Does not touch it. */
void lull_channel_wake(const uint32_t *word, uint32_t old, lull_futex_scope scope);

#endif
