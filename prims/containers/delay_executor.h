/** @file
 * The delay executor: runs each task when it is due, in the delay queue's order, on threads that the program
 * lends to lull_delay_executor_run.
 *
 * Every task that was scheduled ends in exactly one way: it runs or is accepted by the target, it is
 * cancelled, or it is passed to `on_dropped`. Tasks and callbacks run under no lock, and may call the
 * executor. If one throws, or the target does, the task counts as run, and the exception leaves the run or
 * close that called it; calling that again goes on with the rest. Every call takes the executor's mutex
 * briefly, and orders memory as that does, so scheduling releases to the task. Every call on an executor that
 * is zeroed or destroyed returns EINVAL or does nothing. */
#ifndef LULL_CONTAINERS_DELAY_EXECUTOR_H
#define LULL_CONTAINERS_DELAY_EXECUTOR_H

#include "../base/executor.h"
#include "delay_queue.h"

/** How an executor behaves. Zero, or a null pointer to it, runs tasks inline and reports none. */
typedef struct lull_delay_executor_options {
    /** Gets the due tasks. With a null `execute` the worker runs them itself, so a slow one delays the rest.
     */
    lull_executor target;
    /** Told of each task that will never run, because the target refused it or it was dropped. May be null.
     */
    void (*on_dropped)(void (*task)(void *arg), void *arg, void *context);
    void *context; /**< For `on_dropped`. */
} lull_delay_executor_options;

/** What closing does with the tasks that are still scheduled. */
typedef enum lull_delay_executor_mode {
    LULL_DELAY_EXECUTOR_DRAIN, /**< The workers go on until each has run, at its time. */
    LULL_DELAY_EXECUTOR_DROP   /**< The closing thread passes them to `on_dropped`, earliest first. */
} lull_delay_executor_mode;

/** Needs lull_delay_executor_init and lull_delay_executor_destroy. */
typedef struct lull_delay_executor {
    struct lull_impl_dispatcher *impl_dispatcher;
} lull_delay_executor;

/** lull_delay_executor_init with another allocator; EINVAL if that is null or lacks a function. */
LULL_API int lull_delay_executor_init_with(lull_delay_executor *executor,
                                           const lull_delay_executor_options *options,
                                           const lull_allocator *allocator);

/** Makes an executor with no task and no worker. Returns 0 or ENOMEM. Orders no memory. */
LULL_INLINE int lull_delay_executor_init(lull_delay_executor *executor,
                                         const lull_delay_executor_options *options)
{
    return lull_delay_executor_init_with(executor, options, lull_allocator_default());
}

/** lull_delay_queue_reserve, for `count` scheduled tasks. */
LULL_API int lull_delay_executor_reserve(lull_delay_executor *executor, size_t count);

/** Makes the calling thread a worker, of which there may be several. Blocks until the executor is closed and
 * has no task left for it, and returns 0. */
LULL_API int lull_delay_executor_run(lull_delay_executor *executor);

/** Schedules task(arg) and, unless `handle` is null, stores its handle there before it can run. Returns 0,
 * EINVAL for a null task, EPIPE if the executor is closed, or ENOMEM. Blocks only briefly. */
LULL_API int lull_delay_executor_schedule(lull_delay_executor *executor, void (*task)(void *arg), void *arg,
                                          lull_time due, lull_delay_handle *handle);

/** Returns 0 if the task will now never run, or ENOENT if it has started, ended or been cancelled. Does not
 * wait for it. */
LULL_API int lull_delay_executor_cancel(lull_delay_executor *executor, lull_delay_handle handle);

/** Gives a task a new due time. Results as for lull_delay_executor_cancel. */
LULL_API int lull_delay_executor_rearm(lull_delay_executor *executor, lull_delay_handle handle,
                                       lull_time due);

/** Refuses new tasks from now on, and drains or drops the others; a drop may follow a drain. Returns 0, or
 * EINVAL for an unknown mode. Does not wait for the workers. */
LULL_API int lull_delay_executor_close(lull_delay_executor *executor, lull_delay_executor_mode mode);

/** Blocks until the executor is closed, every task has ended and every worker has left; draining needs a
 * worker. Tasks that the target has accepted may still be running, as may one that forked this process.
 * Returns 0, and acquires from the tasks that ran inline. Aborts if called from this executor's own task or
 * callback. */
LULL_API int lull_delay_executor_wait(lull_delay_executor *executor);

/** lull_delay_executor_wait that returns ETIMEDOUT at `deadline`. */
LULL_API int lull_delay_executor_wait_timed(lull_delay_executor *executor, lull_time deadline);

/** lull_delay_executor_wait that returns EBUSY instead of waiting, and never aborts. */
LULL_API int lull_delay_executor_wait_try(lull_delay_executor *executor);

/** lull_delay_executor_close and then, unless called from this executor's own task or callback,
 * lull_delay_executor_wait. Being a wait, it must have returned before another thread destroys the executor.
 */
LULL_API int lull_delay_executor_shutdown(lull_delay_executor *executor, lull_delay_executor_mode mode);

/** lull_delay_executor_shutdown that returns ETIMEDOUT at `deadline`. The executor stays closed. */
LULL_API int lull_delay_executor_shutdown_timed(lull_delay_executor *executor, lull_delay_executor_mode mode,
                                                lull_time deadline);

/** Drops the remaining tasks, waits for the workers that are inside lull_delay_executor_run, and frees the
 * executor. No other call may be under way or yet to begin, so join a worker thread that may not have
 * started. In a fork child, a task that forked counts as such a call until it returns. Aborts as
 * lull_delay_executor_wait does. */
LULL_API void lull_delay_executor_destroy(lull_delay_executor *executor);

#endif
