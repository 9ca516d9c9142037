#include "blockers.h"

/* Waits with `untimed` when there is no deadline, so that both forms get tested. */
#define EITHER(untimed, timed) (deadline == LULL_FOREVER ? ((untimed), 0) : (timed))

static void must(int error)
{
    if (error != 0)
        __builtin_trap();
}

static int flag2_wait(void *flag, lull_time deadline)
{
    return EITHER(lull_flag2_wait_until(flag, true), lull_flag2_wait_until_timed(flag, true, deadline));
}

static void flag2_release(void *flag)
{
    lull_flag2_set(flag, true);
}

static bool is_nonzero(uint64_t value, void *arg)
{
    (void)arg;
    return value != 0;
}

static int atomic_monitor_wait(void *monitor, lull_time deadline)
{
    return EITHER(lull_atomic_monitor_wait_until(monitor, is_nonzero, NULL),
                  lull_atomic_monitor_wait_until_timed(monitor, is_nonzero, NULL, NULL, deadline));
}

static void atomic_monitor_release(void *monitor)
{
    (void)lull_atomic_monitor_fetch_add(monitor, 1);
}

static void mutex_prepare(void *mutex)
{
    lull_mutex_lock(mutex);
}

static int mutex_wait(void *mutex, lull_time deadline)
{
    int result = EITHER(lull_mutex_lock(mutex), lull_mutex_lock_timed(mutex, deadline));
    if (result == 0)
        lull_mutex_unlock(mutex);
    return result;
}

static void mutex_release(void *mutex)
{
    lull_mutex_unlock(mutex);
}

struct gate {
    lull_mutex mutex;
    lull_cond cond;
    bool open;
};

static int cond_wait(void *object, lull_time deadline)
{
    struct gate *gate = object;
    int result = 0;
    lull_mutex_lock(&gate->mutex);
    if (!gate->open) /* no loop, so that a spurious return is noticed */
        result = EITHER(lull_cond_wait(&gate->cond, &gate->mutex),
                        lull_cond_wait_timed(&gate->cond, &gate->mutex, deadline));
    lull_mutex_unlock(&gate->mutex);
    return result;
}

static void cond_release(void *object)
{
    struct gate *gate = object;
    lull_mutex_lock(&gate->mutex);
    gate->open = true;
    lull_cond_signal(&gate->cond);
    lull_mutex_unlock(&gate->mutex);
}

struct guarded_flag {
    lull_monitor monitor;
    bool open;
};

static bool is_open(void *flag)
{
    return ((struct guarded_flag *)flag)->open;
}

static int monitor_wait(void *object, lull_time deadline)
{
    struct guarded_flag *flag = object;
    LULL_MONITOR_SCOPE(&flag->monitor);
    return EITHER(lull_monitor_wait(&flag->monitor, is_open, flag),
                  lull_monitor_wait_timed(&flag->monitor, is_open, flag, deadline));
}

static void monitor_release(void *object)
{
    struct guarded_flag *flag = object;
    LULL_MONITOR_SCOPE(&flag->monitor);
    flag->open = true;
}

static int counter_wait(void *counter, lull_time deadline)
{
    return EITHER(lull_counter_wait_until_exceeds(counter, 0),
                  lull_counter_wait_until_exceeds_timed(counter, 0, deadline));
}

static void counter_release(void *counter)
{
    must(lull_counter_increment(counter, NULL));
}

static int cell_wait(void *cell, lull_time deadline)
{
    return EITHER(lull_cell_wait_until(cell, 1), lull_cell_wait_until_timed(cell, 1, deadline));
}

static void cell_release(void *cell)
{
    must(!lull_cell_compare_and_swap(cell, 0, 1));
}

static int event_wait(void *event, lull_time deadline)
{
    return EITHER(lull_event_wait(event), lull_event_wait_timed(event, deadline));
}

static void event_release(void *event)
{
    lull_event_set(event);
}

static int auto_event_wait(void *event, lull_time deadline)
{
    return EITHER(lull_auto_event_wait(event), lull_auto_event_wait_timed(event, deadline));
}

static void auto_event_release(void *event)
{
    lull_auto_event_set(event);
}

static void latch_prepare(void *latch)
{
    must(lull_latch_init(latch, 1));
}

static int latch_wait(void *latch, lull_time deadline)
{
    return EITHER(lull_latch_wait(latch), lull_latch_wait_timed(latch, deadline));
}

static void latch_release(void *latch)
{
    lull_latch_count_down(latch);
}

static int semaphore_wait(void *semaphore, lull_time deadline)
{
    return EITHER(lull_semaphore_acquire(semaphore), lull_semaphore_acquire_timed(semaphore, deadline));
}

static void semaphore_release(void *semaphore)
{
    must(lull_semaphore_release(semaphore));
}

static void read_lock(void *lock)
{
    lull_rwlock_read_lock(lock);
}

static void read_unlock(void *lock)
{
    lull_rwlock_read_unlock(lock);
}

static void write_lock(void *lock)
{
    lull_rwlock_write_lock(lock);
}

static void write_unlock(void *lock)
{
    lull_rwlock_write_unlock(lock);
}

static int read_wait(void *lock, lull_time deadline)
{
    int result = EITHER(read_lock(lock), lull_rwlock_read_lock_timed(lock, deadline));
    if (result == 0)
        read_unlock(lock);
    return result;
}

static int write_wait(void *lock, lull_time deadline)
{
    int result = EITHER(write_lock(lock), lull_rwlock_write_lock_timed(lock, deadline));
    if (result == 0)
        write_unlock(lock);
    return result;
}

static void read_lock_mostly(void *lock)
{
    lull_read_mostly_read_lock(lock);
}

static void read_unlock_mostly(void *lock)
{
    lull_read_mostly_read_unlock(lock);
}

static void write_lock_mostly(void *lock)
{
    lull_read_mostly_write_lock(lock);
}

static void write_unlock_mostly(void *lock)
{
    lull_read_mostly_write_unlock(lock);
}

static int read_wait_mostly(void *lock, lull_time deadline)
{
    int result = EITHER(read_lock_mostly(lock), lull_read_mostly_read_lock_timed(lock, deadline));
    if (result == 0)
        read_unlock_mostly(lock);
    return result;
}

static int write_wait_mostly(void *lock, lull_time deadline)
{
    int result = EITHER(write_lock_mostly(lock), lull_read_mostly_write_lock_timed(lock, deadline));
    if (result == 0)
        write_unlock_mostly(lock);
    return result;
}

const lull_allocator *blocker_allocator;

static const lull_allocator *allocator(void)
{
    return blocker_allocator != NULL ? blocker_allocator : lull_allocator_default();
}

/* Of a size that the containers copy with memcpy, which the sanitizers intercept. */
typedef struct {
    char bytes[20];
} item;

static void queue_prepare_empty(void *queue)
{
    must(lull_queue_init_with(queue, 1, sizeof(item), allocator()));
}

static int queue_push(void *queue, lull_time deadline)
{
    return deadline == LULL_FOREVER ? lull_queue_push(queue, &(item){{0}})
                                    : lull_queue_push_timed(queue, &(item){{0}}, deadline);
}

static int queue_pop(void *queue, lull_time deadline)
{
    return deadline == LULL_FOREVER ? lull_queue_pop(queue, &(item){{0}})
                                    : lull_queue_pop_timed(queue, &(item){{0}}, deadline);
}

static void queue_fill(void *queue)
{
    must(queue_push(queue, 0));
}

static void queue_empty(void *queue)
{
    must(queue_pop(queue, 0));
}

static void queue_prepare_full(void *queue)
{
    queue_prepare_empty(queue);
    queue_fill(queue);
}

static int queue_pop_closed(void *queue, lull_time deadline)
{
    int result = queue_pop(queue, deadline);
    must(result == 0);
    return result == EPIPE ? 0 : result;
}

static void queue_close(void *queue)
{
    lull_queue_close(queue);
}

static void queue_destroy(void *queue)
{
    lull_queue_destroy(queue);
}

static void unbounded_prepare(void *queue)
{
    must(lull_unbounded_queue_init_with(queue, sizeof(item), allocator()));
}

static int unbounded_pop(void *queue, lull_time deadline)
{
    item taken;
    return deadline == LULL_FOREVER ? lull_unbounded_queue_pop(queue, &taken)
                                    : lull_unbounded_queue_pop_timed(queue, &taken, deadline);
}

static void unbounded_fill(void *queue)
{
    must(lull_unbounded_queue_push(queue, &(item){{0}}));
}

static void unbounded_destroy(void *queue)
{
    lull_unbounded_queue_destroy(queue);
}

static int unbounded_pop_closed(void *queue, lull_time deadline)
{
    int result = unbounded_pop(queue, deadline);
    must(result == 0);
    return result == EPIPE ? 0 : result;
}

static void unbounded_close(void *queue)
{
    lull_unbounded_queue_close(queue);
}

static void channel_prepare_empty(void *channel)
{
    must(lull_channel_init_with(channel, 1, sizeof(item), allocator()));
}

static int channel_push(void *channel, lull_time deadline)
{
    return deadline == LULL_FOREVER ? lull_channel_push(channel, &(item){{0}})
                                    : lull_channel_push_timed(channel, &(item){{0}}, deadline);
}

static int channel_pop(void *channel, lull_time deadline)
{
    return deadline == LULL_FOREVER ? lull_channel_pop(channel, &(item){{0}})
                                    : lull_channel_pop_timed(channel, &(item){{0}}, deadline);
}

static void channel_fill(void *channel)
{
    must(channel_push(channel, 0));
}

static void channel_empty(void *channel)
{
    must(channel_pop(channel, 0));
}

static void channel_prepare_full(void *channel)
{
    channel_prepare_empty(channel);
    channel_fill(channel);
}

static int channel_push_closed(void *channel, lull_time deadline)
{
    int result = channel_push(channel, deadline);
    must(result == 0);
    return result == EPIPE ? 0 : result;
}

static void channel_close(void *channel)
{
    lull_channel_close(channel);
}

static void channel_destroy(void *channel)
{
    lull_channel_destroy(channel);
}

static void delay_prepare(void *queue)
{
    must(lull_delay_queue_init_with(queue, sizeof(item), allocator()));
}

static int delay_pop(void *queue, lull_time deadline)
{
    item taken;
    return deadline == LULL_FOREVER ? lull_delay_queue_pop(queue, &taken)
                                    : lull_delay_queue_pop_timed(queue, &taken, deadline);
}

static void delay_fill(void *queue)
{
    must(lull_delay_queue_push(queue, &(item){{0}}, 0, NULL));
}

static void delay_destroy(void *queue)
{
    lull_delay_queue_destroy(queue);
}

static void executor_prepare(void *executor)
{
    must(lull_delay_executor_init_with(executor, NULL, allocator()));
}

static int executor_wait(void *executor, lull_time deadline)
{
    return deadline == LULL_FOREVER ? lull_delay_executor_wait(executor)
                                    : lull_delay_executor_wait_timed(executor, deadline);
}

static void executor_close(void *executor)
{
    must(lull_delay_executor_close(executor, LULL_DELAY_EXECUTOR_DRAIN));
}

static void executor_destroy(void *executor)
{
    lull_delay_executor_destroy(executor);
}

static int select_wait(void *events, lull_time deadline)
{
    const lull_source sources[] = {lull_event_source((lull_event *)events + 1), lull_event_source(events)};
    return deadline == LULL_FOREVER ? lull_select(sources, 2, NULL)
                                    : lull_select_timed(sources, 2, NULL, deadline);
}

static int token_wait(void *token, lull_time deadline)
{
    lull_source source = lull_cancel_token_source(token);
    return lull_select_timed(&source, 1, NULL, deadline);
}

static void token_cancel(void *token)
{
    lull_cancel_token_cancel(token);
}

static void ipc_flag_prepare(void *flag)
{
    must(lull_ipc_flag_init(flag));
}

static int ipc_flag_wait(void *flag, lull_time deadline)
{
    return EITHER(lull_ipc_flag_wait_until(flag, true), lull_ipc_flag_wait_until_timed(flag, true, deadline));
}

static void ipc_flag_release(void *flag)
{
    lull_ipc_flag_set(flag, true);
}

static void ipc_semaphore_prepare(void *semaphore)
{
    must(lull_ipc_semaphore_init(semaphore, 0));
}

static int ipc_semaphore_wait(void *semaphore, lull_time deadline)
{
    return EITHER(lull_ipc_semaphore_acquire(semaphore),
                  lull_ipc_semaphore_acquire_timed(semaphore, deadline));
}

static void ipc_semaphore_release(void *semaphore)
{
    must(lull_ipc_semaphore_release(semaphore));
}

const struct blocker blockers[] = {
    {"flag2", sizeof(lull_flag2), NULL, flag2_wait, flag2_release, NULL},
    {"atomic_monitor", sizeof(lull_atomic_monitor), NULL, atomic_monitor_wait, atomic_monitor_release, NULL},
    {"mutex", sizeof(lull_mutex), mutex_prepare, mutex_wait, mutex_release, NULL},
    {"cond", sizeof(struct gate), NULL, cond_wait, cond_release, NULL},
    {"monitor", sizeof(struct guarded_flag), NULL, monitor_wait, monitor_release, NULL},
    {"counter", sizeof(lull_counter), NULL, counter_wait, counter_release, NULL},
    {"cell", sizeof(lull_cell), NULL, cell_wait, cell_release, NULL},
    {"event", sizeof(lull_event), NULL, event_wait, event_release, NULL},
    {"auto_event", sizeof(lull_auto_event), NULL, auto_event_wait, auto_event_release, NULL},
    {"latch", sizeof(lull_latch), latch_prepare, latch_wait, latch_release, NULL},
    {"semaphore", sizeof(lull_semaphore), NULL, semaphore_wait, semaphore_release, NULL},
    {"reader_after_writer", sizeof(lull_rwlock), write_lock, read_wait, write_unlock, NULL},
    {"writer_after_reader", sizeof(lull_rwlock), read_lock, write_wait, read_unlock, NULL},
    {"read_mostly_reader", sizeof(lull_read_mostly), write_lock_mostly, read_wait_mostly, write_unlock_mostly,
     NULL},
    {"read_mostly_writer", sizeof(lull_read_mostly), read_lock_mostly, write_wait_mostly, read_unlock_mostly,
     NULL},
    {"queue_pop", sizeof(lull_queue), queue_prepare_empty, queue_pop, queue_fill, queue_destroy},
    {"queue_push", sizeof(lull_queue), queue_prepare_full, queue_push, queue_empty, queue_destroy},
    {"queue_close", sizeof(lull_queue), queue_prepare_empty, queue_pop_closed, queue_close, queue_destroy},
    {"unbounded_queue", sizeof(lull_unbounded_queue), unbounded_prepare, unbounded_pop, unbounded_fill,
     unbounded_destroy},
    {"unbounded_close", sizeof(lull_unbounded_queue), unbounded_prepare, unbounded_pop_closed,
     unbounded_close, unbounded_destroy},
    {"channel_pop", sizeof(lull_channel), channel_prepare_empty, channel_pop, channel_fill, channel_destroy},
    {"channel_push", sizeof(lull_channel), channel_prepare_full, channel_push, channel_empty,
     channel_destroy},
    {"channel_close", sizeof(lull_channel), channel_prepare_full, channel_push_closed, channel_close,
     channel_destroy},
    {"delay_queue", sizeof(lull_delay_queue), delay_prepare, delay_pop, delay_fill, delay_destroy},
    {"delay_executor", sizeof(lull_delay_executor), executor_prepare, executor_wait, executor_close,
     executor_destroy},
    {"select", 2 * sizeof(lull_event), NULL, select_wait, event_release, NULL},
    {"cancel_token", sizeof(lull_cancel_token), NULL, token_wait, token_cancel, NULL},
    {"ipc_flag", sizeof(lull_ipc_flag), ipc_flag_prepare, ipc_flag_wait, ipc_flag_release, NULL},
    {"ipc_semaphore", sizeof(lull_ipc_semaphore), ipc_semaphore_prepare, ipc_semaphore_wait,
     ipc_semaphore_release, NULL},
    {NULL, 0, NULL, NULL, NULL, NULL},
};
