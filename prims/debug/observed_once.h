/* Run-once's observed calls. observed.h explains them. */
#ifndef LULL_DEBUG_OBSERVED_ONCE_H
#define LULL_DEBUG_OBSERVED_ONCE_H

#include "../events/once.h"
#include "observer.h"

/* A once counts as a lock that is held while its function runs. */
typedef struct lull_impl_run {
    lull_once *once;
    void (*function)(void *arg);
    void *arg;
} lull_impl_run;

LULL_IMPL_OBSERVED void lull_impl_seen_run(void *arg)
{
    const lull_impl_run *run = (const lull_impl_run *)arg;
    LULL_IMPL_UNSEEN(run->once, lull_impl_check_after_lock(run->once, true));
    run->function(run->arg);
}

LULL_IMPL_OBSERVED void lull_impl_did_run(const lull_impl_run *run)
{
    LULL_IMPL_UNSEEN(run->once, lull_impl_check_after_lock(run->once, false));
}

LULL_IMPL_OBSERVED int lull_impl_seen_once_run_timed(lull_once *once, void (*function)(void *arg), void *arg,
                                                     lull_time deadline)
{
    if (lull_event_is_set(&once->impl_done)) {
        lull_impl_check_at(NULL, 0, NULL);
        return 0;
    }
    LULL_IMPL_UNSEEN(
        once, (void)lull_impl_check_before_lock(&lull_impl_the_observer, once, LULL_IMPL_USE_ONCE, deadline));
    lull_impl_run run __attribute__((cleanup(lull_impl_did_run))) = {once, function, arg};
    return lull_once_run_timed(once, lull_impl_seen_run, &run, deadline);
}

LULL_IMPL_OBSERVED void lull_impl_seen_once_run(lull_once *once, void (*function)(void *arg), void *arg)
{
    (void)lull_impl_seen_once_run_timed(once, function, arg, LULL_FOREVER);
}

#define lull_once_run_timed lull_impl_seen_once_run_timed
#define lull_impl_seen_once_run_timed(first, ...) \
    lull_impl_seen_once_run_timed(LULL_IMPL_HERE_AND(first), __VA_ARGS__)
#define lull_once_run lull_impl_seen_once_run
#define lull_impl_seen_once_run(first, ...) lull_impl_seen_once_run(LULL_IMPL_HERE_AND(first), __VA_ARGS__)

#endif
