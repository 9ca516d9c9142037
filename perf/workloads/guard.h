/* A mutex with two condition variables from any of the libraries, each laid out as its own user would. The
 * calls are inlined, so a constant `library` costs nothing and a variable one costs every side a predicted
 * branch. */
#ifndef PERF_GUARD_H
#define PERF_GUARD_H

#include "workload.h"

#include <nsync.h>
#include <pthread.h>

#define ALWAYS_INLINE static inline __attribute__((always_inline, unused))

union guard {
    struct {
        pthread_mutex_t mutex;
        pthread_cond_t conds[2];
    } glibc;
    struct {
        nsync_mu mutex;
        nsync_cv conds[2];
    } nsync;
    struct {
        lull_mutex mutex;
        lull_cond conds[2];
    } lull;
};

/* The guard must be zeroed, which all three libraries take as ready. */
ALWAYS_INLINE void guard_init(union guard *guard, enum library library)
{
    if (library == LIB_GLIBC_TUNED)
        guard->glibc.mutex = (pthread_mutex_t)PTHREAD_ADAPTIVE_MUTEX_INITIALIZER_NP;
}

ALWAYS_INLINE void guard_lock(union guard *guard, enum library library)
{
    if (library == LIB_LULL)
        lull_mutex_lock(&guard->lull.mutex);
    else if (library == LIB_NSYNC)
        nsync_mu_lock(&guard->nsync.mutex);
    else
        pthread_mutex_lock(&guard->glibc.mutex);
}

ALWAYS_INLINE void guard_unlock(union guard *guard, enum library library)
{
    if (library == LIB_LULL)
        lull_mutex_unlock(&guard->lull.mutex);
    else if (library == LIB_NSYNC)
        nsync_mu_unlock(&guard->nsync.mutex);
    else
        pthread_mutex_unlock(&guard->glibc.mutex);
}

ALWAYS_INLINE void guard_wait(union guard *guard, enum library library, unsigned cond)
{
    if (library == LIB_LULL)
        lull_cond_wait(&guard->lull.conds[cond], &guard->lull.mutex);
    else if (library == LIB_NSYNC)
        nsync_cv_wait(&guard->nsync.conds[cond], &guard->nsync.mutex);
    else
        pthread_cond_wait(&guard->glibc.conds[cond], &guard->glibc.mutex);
}

ALWAYS_INLINE void guard_signal(union guard *guard, enum library library, unsigned cond)
{
    if (library == LIB_LULL)
        lull_cond_signal(&guard->lull.conds[cond]);
    else if (library == LIB_NSYNC)
        nsync_cv_signal(&guard->nsync.conds[cond]);
    else
        pthread_cond_signal(&guard->glibc.conds[cond]);
}

ALWAYS_INLINE void guard_broadcast(union guard *guard, enum library library, unsigned cond)
{
    if (library == LIB_LULL)
        lull_cond_broadcast(&guard->lull.conds[cond]);
    else if (library == LIB_NSYNC)
        nsync_cv_broadcast(&guard->nsync.conds[cond]);
    else
        pthread_cond_broadcast(&guard->glibc.conds[cond]);
}

#endif
