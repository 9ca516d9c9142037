/* Each item is one allocation that stands both in the schedule's heap and in a table by handle, all under the
 * schedule's mutex. Handles count up from 1, and a node's hash is a reversible mix of its handle, so equal
 * hashes mean the same item. */
#include "delays.h"

struct node {
    lull_hash_node link;
    lull_heap_timer timer;
    char item[];
};

/* The low bits pick the bucket. Neighbouring handles stay close, which is kind to the cache, and no stride of
 * survivors piles up. */
static uint64_t hash_of(lull_delay_handle handle)
{
    enum { RUN_BITS = 6, MIX_SHIFT = 32 };
    uint64_t run = (handle >> RUN_BITS) * UINT64_C(0x9e3779b97f4a7c15) << RUN_BITS;
    return (run | (handle & ((1 << RUN_BITS) - 1))) ^ run >> MIX_SHIFT;
}

static size_t node_size(const lull_delays *delays)
{
    return sizeof(struct node) + delays->item_size;
}

int lull_delay_queue_init_with(lull_delay_queue *queue, size_t item_size, const lull_allocator *allocator)
{
    if (!lull_allocator_is_valid(allocator) || !lull_item_size_is_valid(item_size))
        return EINVAL;
    lull_delays *delays = lull_allocate(allocator, sizeof *delays);
    if (delays == NULL)
        return ENOMEM;
    *delays = (lull_delays){.schedule.allocator = *allocator, .item_size = item_size};
    queue->impl_delays = delays;
    return 0;
}

/* Null if the queue is not initialised. */
static lull_delays *lock(lull_delay_queue *queue)
{
    lull_delays *delays = queue->impl_delays;
    if (delays != NULL)
        lull_mutex_lock(&delays->schedule.mutex);
    return delays;
}

static int unlock(lull_delays *delays, int result)
{
    lull_schedule_unlock(&delays->schedule);
    return result;
}

int lull_delay_queue_push(lull_delay_queue *queue, const void *item, lull_time due, lull_delay_handle *handle)
{
    lull_delays *delays = lock(queue);
    if (delays == NULL)
        return EINVAL;
    if (delays->schedule.phase != LULL_SCHEDULE_OPEN)
        return unlock(delays, EPIPE);
    const lull_allocator *allocator = &delays->schedule.allocator;
    bool has_room = lull_timer_heap_reserve(&delays->schedule.heap, allocator) &&
                    lull_hash_table_reserve(&delays->by_handle, allocator);
    struct node *node = has_room ? lull_allocate(allocator, node_size(delays)) : NULL;
    if (node == NULL)
        return unlock(delays, ENOMEM);
    *node = (struct node){.link.hash = hash_of(++delays->last_handle)};
    lull_copy_item(node->item, item, delays->item_size);
    lull_hash_table_insert(&delays->by_handle, &node->link);
    lull_timer_heap_arm(&delays->schedule.heap, &node->timer, due);
    if (handle != NULL)
        *handle = delays->last_handle;
    return unlock(delays, 0);
}

static void take(lull_delays *delays, struct node *node, void *item)
{
    const lull_allocator *allocator = &delays->schedule.allocator;
    if (item != NULL)
        lull_copy_item(item, node->item, delays->item_size);
    lull_timer_heap_disarm(&delays->schedule.heap, &node->timer, allocator);
    lull_hash_table_remove(&delays->by_handle, &node->link, allocator);
    lull_free(allocator, node, node_size(delays));
}

void lull_delays_take_first(lull_delays *delays, void *item)
{
    take(
        delays,
        (struct node *)((char *)lull_timer_heap_first(&delays->schedule.heap) - offsetof(struct node, timer)),
        item);
}

static int pop(lull_delay_queue *queue, void *item, const lull_time *deadline)
{
    lull_delays *delays = lock(queue);
    if (delays == NULL)
        return EINVAL;
    int result = lull_schedule_await(&delays->schedule, deadline);
    if (result == 0)
        lull_delays_take_first(delays, item);
    return unlock(delays, result);
}

int lull_delay_queue_pop(lull_delay_queue *queue, void *item)
{
    return lull_delay_queue_pop_timed(queue, item, LULL_FOREVER);
}

int lull_delay_queue_pop_timed(lull_delay_queue *queue, void *item, lull_time deadline)
{
    return pop(queue, item, &deadline);
}

int lull_delay_queue_pop_try(lull_delay_queue *queue, void *item)
{
    return pop(queue, item, NULL);
}

static struct node *find(const lull_delays *delays, lull_delay_handle handle)
{
    return handle <= delays->last_handle
               ? (struct node *)lull_hash_table_find(&delays->by_handle, hash_of(handle), NULL)
               : NULL;
}

int lull_delays_cancel(lull_delays *delays, lull_delay_handle handle, void *item)
{
    struct node *node = find(delays, handle);
    if (node != NULL)
        take(delays, node, item);
    return node != NULL ? 0 : ENOENT;
}

int lull_delay_queue_cancel(lull_delay_queue *queue, lull_delay_handle handle, void *item)
{
    lull_delays *delays = lock(queue);
    return delays != NULL ? unlock(delays, lull_delays_cancel(delays, handle, item)) : EINVAL;
}

int lull_delay_queue_cancel_first(lull_delay_queue *queue, void *item)
{
    lull_delays *delays = lock(queue);
    if (delays == NULL)
        return EINVAL;
    bool found = delays->schedule.heap.count > 0;
    if (found)
        lull_delays_take_first(delays, item);
    return unlock(delays, found ? 0 : ENOENT);
}

int lull_delay_queue_rearm(lull_delay_queue *queue, lull_delay_handle handle, lull_time due)
{
    lull_delays *delays = lock(queue);
    if (delays == NULL)
        return EINVAL;
    struct node *node = find(delays, handle);
    if (node != NULL)
        lull_timer_heap_arm(&delays->schedule.heap, &node->timer, due);
    return unlock(delays, node != NULL ? 0 : ENOENT);
}

void lull_delay_queue_close(lull_delay_queue *queue)
{
    lull_delays *delays = lock(queue);
    if (delays == NULL)
        return;
    delays->schedule.phase = LULL_SCHEDULE_CLOSED;
    lull_schedule_unlock(&delays->schedule);
}

void lull_delay_queue_destroy(lull_delay_queue *queue)
{
    lull_delays *delays = queue->impl_delays;
    queue->impl_delays = NULL;
    if (delays == NULL)
        return;
    const lull_allocator *allocator = &delays->schedule.allocator;
    for (lull_hash_node *node = lull_hash_table_dismantle(&delays->by_handle, allocator), *next; node != NULL;
         node = next) {
        next = node->next;
        lull_free(allocator, node, node_size(delays));
    }
    lull_timer_heap_destroy(&delays->schedule.heap, allocator);
    lull_free(allocator, delays, sizeof *delays);
}
