/* Each item lies in a timer's payload, after its handle, under the schedule's mutex. A handle is the timer's
 * name, so it leads straight to the slot, and differs from the handles of the slot's other timers. */
#include "delays.h"
#include "items.h"

enum { HANDLE_WORD, ITEM_WORD };

int lull_delay_queue_init_with(lull_delay_queue *queue, size_t item_size, const lull_allocator *allocator)
{
    if (!lull_allocator_is_valid(allocator) || !lull_item_size_is_valid(item_size))
        return EINVAL;
    lull_delays *delays = lull_allocate(allocator, sizeof *delays);
    if (delays == NULL)
        return ENOMEM;
    *delays = (lull_delays){.schedule.timers = lull_timer_tree_make(sizeof(lull_delay_handle) + item_size),
                            .schedule.allocator = *allocator,
                            .item_size = item_size};
    queue->impl_delays = delays;
    return 0;
}

/* Null if the queue is not initialised. */
static lull_delays *lock(const lull_delay_queue *queue)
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

int lull_delay_queue_reserve(lull_delay_queue *queue, size_t count)
{
    lull_delays *delays = lock(queue);
    if (delays == NULL)
        return EINVAL;
    lull_stock_order orders[LULL_TIMER_STOCKS];
    if (!lull_timer_tree_order(&delays->schedule.timers, count, orders))
        return unlock(delays, EINVAL);
    return unlock(delays, lull_stock_reserve(orders, LULL_TIMER_STOCKS, &delays->schedule.allocator));
}

size_t lull_delay_queue_length(const lull_delay_queue *queue)
{
    lull_delays *delays = lock(queue);
    if (delays == NULL)
        return 0;
    size_t length = delays->schedule.timers.count;
    lull_mutex_unlock(&delays->schedule.mutex);
    return length;
}

lull_time lull_delay_queue_next_due(const lull_delay_queue *queue)
{
    lull_delays *delays = lock(queue);
    if (delays == NULL)
        return LULL_FOREVER;
    lull_time due = lull_timer_tree_first_due(&delays->schedule.timers);
    lull_mutex_unlock(&delays->schedule.mutex);
    return due;
}

lull_source lull_delay_queue_pop_source(lull_delay_queue *queue)
{
    return lull_schedule_source(queue->impl_delays != NULL ? &queue->impl_delays->schedule : NULL);
}

LULL_ARCH_INLINE int push(lull_delay_queue *queue, const void *item, lull_impl_mover *move, lull_time due,
                          lull_delay_handle *handle)
{
    lull_delays *delays = lock(queue);
    if (delays == NULL)
        return EINVAL;
    if (delays->schedule.phase != LULL_SCHEDULE_OPEN)
        return unlock(delays, EPIPE);
    lull_delay_handle name = 0;
    lull_timer timer = lull_timer_tree_add(&delays->schedule.timers, due, &name, &delays->schedule.allocator);
    if (timer.leaf == NULL)
        return unlock(delays, ENOMEM);
    uint64_t *payload = lull_timer_payload(&delays->schedule.timers, timer);
    payload[HANDLE_WORD] = name;
    lull_move_item(move, &payload[ITEM_WORD], item, delays->item_size);
    if (handle != NULL)
        *handle = name;
    return unlock(delays, 0);
}

int lull_delay_queue_push(lull_delay_queue *queue, const void *item, lull_time due, lull_delay_handle *handle)
{
    return push(queue, item, NULL, due, handle);
}

int lull_impl_delay_queue_move_in(lull_delay_queue *queue, void *item, lull_impl_mover *move, lull_time due,
                                  lull_delay_handle *handle)
{
    return push(queue, item, move, due, handle);
}

static void take(lull_delays *delays, lull_timer timer, void *item, lull_impl_mover *move)
{
    if (item != NULL)
        lull_move_item(move, item, &lull_timer_payload(&delays->schedule.timers, timer)[ITEM_WORD],
                       delays->item_size);
    lull_timer_tree_remove(&delays->schedule.timers, timer, &delays->schedule.allocator);
}

void lull_delays_take_first(lull_delays *delays, void *item)
{
    take(delays, lull_timer_tree_first(&delays->schedule.timers), item, NULL);
}

int lull_impl_delay_queue_move_out(lull_delay_queue *queue, void *item, lull_impl_mover *move,
                                   const lull_time *deadline)
{
    lull_delays *delays = lock(queue);
    if (delays == NULL)
        return EINVAL;
    int result = lull_schedule_await(&delays->schedule, deadline);
    if (result == 0)
        take(delays, lull_timer_tree_first(&delays->schedule.timers), item, move);
    return unlock(delays, result);
}

int lull_delay_queue_pop(lull_delay_queue *queue, void *item)
{
    return lull_delay_queue_pop_timed(queue, item, LULL_FOREVER);
}

int lull_delay_queue_pop_timed(lull_delay_queue *queue, void *item, lull_time deadline)
{
    return lull_impl_delay_queue_move_out(queue, item, NULL, &deadline);
}

int lull_delay_queue_pop_try(lull_delay_queue *queue, void *item)
{
    return lull_impl_delay_queue_move_out(queue, item, NULL, NULL);
}

static bool find(const lull_delays *delays, lull_delay_handle handle, lull_timer *timer)
{
    *timer = lull_timer_tree_at(&delays->schedule.timers, handle);
    return timer->leaf != NULL && lull_timer_payload(&delays->schedule.timers, *timer)[HANDLE_WORD] == handle;
}

int lull_delays_cancel(lull_delays *delays, lull_delay_handle handle, void *item)
{
    lull_timer timer;
    if (!find(delays, handle, &timer))
        return ENOENT;
    take(delays, timer, item, NULL);
    return 0;
}

int lull_delay_queue_cancel(lull_delay_queue *queue, lull_delay_handle handle, void *item)
{
    lull_delays *delays = lock(queue);
    return delays != NULL ? unlock(delays, lull_delays_cancel(delays, handle, item)) : EINVAL;
}

int lull_impl_delay_queue_move_cancelled(lull_delay_queue *queue, const lull_delay_handle *handle, void *item,
                                         lull_impl_mover *move)
{
    lull_delays *delays = lock(queue);
    if (delays == NULL)
        return EINVAL;
    lull_timer timer;
    if (handle != NULL ? !find(delays, *handle, &timer) : delays->schedule.timers.count == 0)
        return unlock(delays, ENOENT);
    take(delays, handle != NULL ? timer : lull_timer_tree_first(&delays->schedule.timers), item, move);
    return unlock(delays, 0);
}

int lull_delay_queue_cancel_first(lull_delay_queue *queue, void *item)
{
    return lull_impl_delay_queue_move_cancelled(queue, NULL, item, NULL);
}

int lull_delay_queue_rearm(lull_delay_queue *queue, lull_delay_handle handle, lull_time due)
{
    lull_delays *delays = lock(queue);
    if (delays == NULL)
        return EINVAL;
    lull_timer timer;
    if (!find(delays, handle, &timer))
        return unlock(delays, ENOENT);
    lull_timer_tree_move(&delays->schedule.timers, timer, due);
    return unlock(delays, 0);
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
    lull_timer_tree_destroy(&delays->schedule.timers, allocator);
    lull_free(allocator, delays, sizeof *delays);
}
