/* A region is a label and the channel's shape, and then channel_ends.h's ring. An attach reads each number
 * once, and checks its own copy. */
#include "ipc_channel.h"

#include "../containers/channel_ends.h"
#include "../containers/memory.h"
#include "label.h"

#include <string.h>

#define LABEL LULL_LABEL('C', 1)

struct head {
    _Alignas(LULL_IPC_CHANNEL_ALIGNMENT) uint32_t label;
    uint32_t capacity;
    uint64_t item_size;
};

size_t lull_ipc_channel_size(size_t capacity, size_t item_size)
{
    size_t ring_size = lull_channel_ring_size(capacity, item_size);
    return ring_size != 0 ? sizeof(struct head) + ring_size : 0;
}

int lull_ipc_channel_init(void *region, size_t size, size_t capacity, size_t item_size)
{
    size_t needed = lull_ipc_channel_size(capacity, item_size);
    int error =
        needed != 0 ? lull_label_check_place(region, size, needed, LULL_IPC_CHANNEL_ALIGNMENT) : EINVAL;
    if (error != 0)
        return error;
    struct head *head = region;
    lull_label_remove(&head->label);
    memset(&head->capacity, 0, needed - offsetof(struct head, capacity));
    head->capacity = (uint32_t)capacity;
    head->item_size = item_size;
    lull_label_put(&head->label, LABEL);
    return 0;
}

/* Fills in all but the position. */
static int read_shape(struct head *head, size_t size, size_t item_size, lull_channel_end *end)
{
    int error = lull_label_check(head, size, sizeof *head, LULL_IPC_CHANNEL_ALIGNMENT, LABEL);
    if (error != 0)
        return error;
    *end = (lull_channel_end){.ring = (lull_channel_ring *)(head + 1),
                              .item_size = item_size,
                              .capacity = lull_arch_load32(&head->capacity, LULL_ORDER_RELAXED),
                              .scope = LULL_FUTEX_SHARED};
    size_t needed = lull_ipc_channel_size(end->capacity, item_size);
    if (needed == 0 || lull_arch_load64(&head->item_size, LULL_ORDER_RELAXED) != item_size)
        return EPROTO;
    return size < needed ? EMSGSIZE : 0;
}

int lull_ipc_channel_attach_with(lull_channel *channel, void *region, size_t size, size_t item_size,
                                 const lull_allocator *allocator)
{
    lull_channel_end end;
    int error = lull_allocator_is_valid(allocator) ? read_shape(region, size, item_size, &end) : EINVAL;
    if (error != 0)
        return error;
    /* Relaxed: a side's last user has finished or died, and the caller has learnt that by other means. */
    uint32_t tail = lull_arch_load32(&end.ring->tail, LULL_ORDER_RELAXED) / LULL_CHANNEL_STEP;
    uint32_t head = lull_arch_load32(&end.ring->head, LULL_ORDER_RELAXED) / LULL_CHANNEL_STEP;
    if (tail >= 2 * end.capacity || head >= 2 * end.capacity)
        return EPROTO;
    struct lull_impl_channel *self = lull_channel_make_ends(&end, 0, allocator);
    if (self == NULL)
        return ENOMEM;
    self->ends[LULL_CHANNEL_SENDER].position = tail;
    self->ends[LULL_CHANNEL_RECEIVER].position = head;
    channel->impl_channel = self;
    /* That user may have died between its last change and the wake call. */
    lull_channel_wake(&end.ring->tail, LULL_CHANNEL_SLEEPER, LULL_FUTEX_SHARED);
    lull_channel_wake(&end.ring->head, LULL_CHANNEL_SLEEPER, LULL_FUTEX_SHARED);
    return 0;
}
