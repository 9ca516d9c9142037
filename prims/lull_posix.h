/** @file
 * lull beside pthreads: a lull_cond that waits on a pthread_mutex_t, and starters for worker threads. Link
 * with lull itself; no other condition variable in the program changes. To replace them all, link with
 * lull-pthread instead, which needs no header. */
#ifndef LULL_POSIX_H
#define LULL_POSIX_H

#include "lull.h"
#include "posix/mutex_calls.h"

/** Unlocks `mutex` and blocks, as one step, until signalled or until `deadline`; then locks it again.
 *
 * Returns 0; ETIMEDOUT, having used up no signal; EPERM if the mutex refuses the unlock; or a robust mutex's
 * EOWNERDEAD or ENOTRECOVERABLE. Orders memory as the mutex does. It is a cancellation point: a cancelled
 * waiter holds the mutex when its handlers run, and passes on any signal that it had received, perhaps to a
 * later waiter. With a deadline from lull_until it is a cancellation point only on entry. */
LULL_INLINE int lull_cond_wait_pthread_timed(lull_cond *cond, pthread_mutex_t *mutex, lull_time deadline)
{
    pthread_testcancel();
    return lull_impl_cond_wait_foreign(cond, lull_impl_pthread_calls(), mutex, deadline);
}

/** lull_cond_wait_pthread_timed with no deadline. */
LULL_INLINE int lull_cond_wait_pthread(lull_cond *cond, pthread_mutex_t *mutex)
{
    return lull_cond_wait_pthread_timed(cond, mutex, LULL_FOREVER);
}

/* Internal. */
static inline __attribute__((unused)) void *lull_impl_delay_executor_thread(void *executor)
{
    (void)lull_delay_executor_run((lull_delay_executor *)executor);
    return NULL;
}

static inline __attribute__((unused)) void *lull_impl_expire_map_thread(void *map)
{
    (void)lull_expire_map_run((lull_expire_map *)map);
    return NULL;
}

static inline __attribute__((unused)) void *lull_impl_rcu_thread(void *domain)
{
    (void)lull_rcu_domain_run((lull_rcu_domain *)domain);
    return NULL;
}

/** Starts a thread that calls lull_rcu_domain_run, and so ends at once if the domain has one. Join it after
 * the stop. Returns, and orders memory, as pthread_create does. */
LULL_INLINE int lull_rcu_domain_start(lull_rcu_domain *domain, pthread_t *thread)
{
    return pthread_create(thread, NULL, lull_impl_rcu_thread, domain);
}

/** lull_rcu_domain_start for the default domain. */
LULL_INLINE int lull_rcu_start(pthread_t *thread)
{
    return lull_rcu_domain_start(lull_rcu_default_domain(), thread);
}

/** Starts a thread that calls lull_delay_executor_run. Join it after the shutdown. Returns, and orders
 * memory, as pthread_create does. */
LULL_INLINE int lull_delay_executor_start(lull_delay_executor *executor, pthread_t *thread)
{
    return pthread_create(thread, NULL, lull_impl_delay_executor_thread, executor);
}

/** Starts a thread that calls lull_expire_map_run, and so ends at once if the map has one. Join it after the
 * stop. Returns, and orders memory, as pthread_create does. */
LULL_INLINE int lull_expire_map_start(lull_expire_map *map, pthread_t *thread)
{
    return pthread_create(thread, NULL, lull_impl_expire_map_thread, map);
}

#endif
