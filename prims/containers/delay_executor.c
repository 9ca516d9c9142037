/* A delay queue of tasks. The queue's mutex also guards `busy`, the number of threads that are running or
 * dropping tasks, and is the mutex of the condition variable `finished`. A fork child has none of those
 * threads, so `busy` counts only in the fork generation that last set it.
 *
 * A thread that works or drops has a callout open for the dispatcher; while it drops, for its options too. */
#include "delay_executor.h"

#include "../../kernel_if/report.h"
#include "../base/callout.h"
#include "../base/fork.h"
#include "delays.h"

struct task {
    void (*run)(void *arg);
    void *arg;
};

typedef struct lull_impl_dispatcher {
    lull_delay_queue queue;
    lull_cond finished;
    size_t busy;
    uint32_t generation;
    lull_delay_executor_options options;
} dispatcher;

static lull_schedule *schedule_of(const dispatcher *self)
{
    return &self->queue.impl_delays->schedule;
}

int lull_delay_executor_init_with(lull_delay_executor *executor, const lull_delay_executor_options *options,
                                  const lull_allocator *allocator)
{
    lull_delay_queue queue;
    int result = lull_delay_queue_init_with(&queue, sizeof(struct task), allocator);
    if (result != 0)
        return result;
    dispatcher *self = lull_allocate(allocator, sizeof *self);
    if (self == NULL) {
        lull_delay_queue_destroy(&queue);
        return ENOMEM;
    }
    *self = (dispatcher){.queue = queue};
    if (options != NULL)
        self->options = *options;
    executor->impl_dispatcher = self;
    return 0;
}

int lull_delay_executor_reserve(lull_delay_executor *executor, size_t count)
{
    return executor->impl_dispatcher != NULL
               ? lull_delay_queue_reserve(&executor->impl_dispatcher->queue, count)
               : EINVAL;
}

static bool has_finished(const dispatcher *self)
{
    return schedule_of(self)->phase != LULL_SCHEDULE_OPEN && schedule_of(self)->timers.count == 0 &&
           (self->busy == 0 || self->generation != lull_fork_generation());
}

static void drop(const dispatcher *self, struct task task)
{
    if (self->options.on_dropped != NULL)
        self->options.on_dropped(task.run, task.arg, self->options.context);
}

static void dispatch(const dispatcher *self, struct task task)
{
    if (self->options.target.execute == NULL)
        task.run(task.arg);
    else if (self->options.target.execute(task.run, task.arg, self->options.target.context) != 0)
        drop(self, task);
}

static void unlock(dispatcher *self)
{
    if (has_finished(self))
        lull_cond_broadcast(&self->finished);
    lull_schedule_unlock(schedule_of(self));
}

/* Counts the calling thread as busy, unless it was `counted_in` this generation. Returns the generation. */
static uint32_t count_in(dispatcher *self, uint32_t counted_in)
{
    uint32_t generation = lull_fork_generation();
    if (counted_in != generation) {
        self->busy = self->generation == generation ? self->busy + 1 : 1;
        self->generation = generation;
    }
    return generation;
}

struct service {
    dispatcher *self;
    bool (*has_next)(lull_schedule *schedule);
    void (*handle)(const dispatcher *self, struct task task);
    uint32_t generation;
};

static void lock_again(struct service *service)
{
    lull_mutex_lock(&schedule_of(service->self)->mutex);
    service->generation = count_in(service->self, service->generation); /* again, if the task has forked */
}

static void count_out_and_unlock(dispatcher *self)
{
    self->busy--;
    unlock(self);
}

static void handle_tasks(void *arg)
{
    struct service *service = arg;
    lull_schedule *schedule = schedule_of(service->self);
    for (struct task task; service->has_next(schedule); lock_again(service)) {
        lull_delays_take_first(service->self->queue.impl_delays, &task);
        lull_schedule_unlock(schedule);
        service->handle(service->self, task);
    }
}

/* Only a task or callback can unwind, and those run outside the mutex. */
static void abandon_service(void *service)
{
    lock_again(service);
    count_out_and_unlock(((struct service *)service)->self);
}

/* Takes tasks for as long as `has_next` says, and handles each outside the mutex. Called with the mutex, and
 * unlocks it. */
static void serve(dispatcher *self, bool (*has_next)(lull_schedule *schedule),
                  void (*handle)(const dispatcher *self, struct task task))
{
    lull_callout_run(self, handle_tasks, abandon_service,
                     &(struct service){self, has_next, handle, count_in(self, 0)});
    count_out_and_unlock(self);
}

/* After a drop has begun, even due tasks are the dropping thread's. */
static bool await_due_task(lull_schedule *schedule)
{
    return lull_schedule_await(schedule, &(lull_time){LULL_FOREVER}) == 0 &&
           schedule->phase != LULL_SCHEDULE_CLOSED;
}

static bool has_task_to_drop(lull_schedule *schedule)
{
    return schedule->phase == LULL_SCHEDULE_CLOSED && schedule->timers.count > 0;
}

static void drop_tasks(void *self)
{
    serve(self, has_task_to_drop, drop);
}

int lull_delay_executor_run(lull_delay_executor *executor)
{
    dispatcher *self = executor->impl_dispatcher;
    if (self == NULL)
        return EINVAL;
    lull_mutex_lock(&schedule_of(self)->mutex);
    serve(self, await_due_task, dispatch);
    return 0;
}

int lull_delay_executor_schedule(lull_delay_executor *executor, void (*task)(void *arg), void *arg,
                                 lull_time due, lull_delay_handle *handle)
{
    dispatcher *self = executor->impl_dispatcher;
    return self != NULL && task != NULL
               ? lull_delay_queue_push(&self->queue, &(struct task){task, arg}, due, handle)
               : EINVAL;
}

int lull_delay_executor_cancel(lull_delay_executor *executor, lull_delay_handle handle)
{
    dispatcher *self = executor->impl_dispatcher;
    if (self == NULL)
        return EINVAL;
    lull_mutex_lock(&schedule_of(self)->mutex);
    int result = lull_delays_cancel(self->queue.impl_delays, handle, NULL);
    unlock(self); /* that may have been the last task of a drain */
    return result;
}

int lull_delay_executor_rearm(lull_delay_executor *executor, lull_delay_handle handle, lull_time due)
{
    return executor->impl_dispatcher != NULL
               ? lull_delay_queue_rearm(&executor->impl_dispatcher->queue, handle, due)
               : EINVAL;
}

int lull_delay_executor_close(lull_delay_executor *executor, lull_delay_executor_mode mode)
{
    dispatcher *self = executor->impl_dispatcher;
    if (self == NULL || (mode != LULL_DELAY_EXECUTOR_DRAIN && mode != LULL_DELAY_EXECUTOR_DROP))
        return EINVAL;
    lull_schedule *schedule = schedule_of(self);
    lull_mutex_lock(&schedule->mutex);
    if (schedule->phase != LULL_SCHEDULE_CLOSED)
        schedule->phase = mode == LULL_DELAY_EXECUTOR_DROP ? LULL_SCHEDULE_CLOSED : LULL_SCHEDULE_DRAINING;
    if (lull_callout_is_open(&self->options)) { /* the outer close goes on dropping */
        unlock(self);
        return 0;
    }
    lull_callout_run(&self->options, drop_tasks, NULL, self);
    return 0;
}

/* A null deadline does not wait at all. */
static int wait_until_finished(dispatcher *self, const lull_time *deadline, const char *call)
{
    if (self == NULL)
        return EINVAL;
    if (deadline != NULL && lull_callout_is_open(self))
        lull_report_fatal(call, "called from the executor's own task or callback");
    lull_mutex *mutex = &schedule_of(self)->mutex;
    lull_mutex_lock(mutex);
    int result = 0;
    while (result == 0 && !has_finished(self))
        result = deadline != NULL ? lull_cond_wait_timed(&self->finished, mutex, *deadline) : EBUSY;
    result = has_finished(self) ? 0 : result;
    lull_mutex_unlock(mutex);
    return result;
}

int lull_delay_executor_wait(lull_delay_executor *executor)
{
    return wait_until_finished(executor->impl_dispatcher, &(lull_time){LULL_FOREVER}, __func__);
}

int lull_delay_executor_wait_timed(lull_delay_executor *executor, lull_time deadline)
{
    return wait_until_finished(executor->impl_dispatcher, &deadline, __func__);
}

int lull_delay_executor_wait_try(lull_delay_executor *executor)
{
    return wait_until_finished(executor->impl_dispatcher, NULL, __func__);
}

int lull_delay_executor_shutdown_timed(lull_delay_executor *executor, lull_delay_executor_mode mode,
                                       lull_time deadline)
{
    int result = lull_delay_executor_close(executor, mode);
    return result != 0 || lull_callout_is_open(executor->impl_dispatcher)
               ? result
               : lull_delay_executor_wait_timed(executor, deadline);
}

int lull_delay_executor_shutdown(lull_delay_executor *executor, lull_delay_executor_mode mode)
{
    return lull_delay_executor_shutdown_timed(executor, mode, LULL_FOREVER);
}

void lull_delay_executor_destroy(lull_delay_executor *executor)
{
    dispatcher *self = executor->impl_dispatcher;
    if (lull_delay_executor_close(executor, LULL_DELAY_EXECUTOR_DROP) != 0)
        return;
    (void)wait_until_finished(self, &(lull_time){LULL_FOREVER}, __func__);
    executor->impl_dispatcher = NULL;
    lull_allocator allocator = schedule_of(self)->allocator;
    lull_delay_queue_destroy(&self->queue);
    lull_free(&allocator, self, sizeof *self);
}
