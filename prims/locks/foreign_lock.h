/* How a condition variable uses a lock and a cancellation scheme that are not lull's. Internal, but
 * lull_posix.h's inline functions depend on it, so it is part of the ABI. */
#ifndef LULL_LOCKS_FOREIGN_LOCK_H
#define LULL_LOCKS_FOREIGN_LOCK_H

#include "cond.h"

/* The lock calls return 0 or an errno value. */
typedef struct lull_impl_foreign_lock {
    int (*unlock)(void *lock);
    int (*lock)(void *lock);
    int (*try_lock)(void *lock);
    /* Whether the lock may be polled, and taken and given back in passing, with no effect but on timing. */
    bool (*is_plain)(void *lock);
    /* Calls block(wait), which may be unwound at any instruction. If the thread is cancelled meanwhile, calls
     * on_cancel(wait) and does not return. */
    void (*sleep)(void (*block)(void *wait), void (*on_cancel)(void *wait), void *wait);
} lull_impl_foreign_lock;

LULL_API int lull_impl_cond_wait_foreign(lull_cond *cond, const lull_impl_foreign_lock *calls, void *lock,
                                         lull_time deadline);

#endif
