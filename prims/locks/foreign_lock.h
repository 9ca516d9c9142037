/* How a condition variable uses a lock and a cancellation scheme that are not lull's. Internal, but
 * lull_posix.h's inline functions depend on it, so it is part of the ABI. */
#ifndef LULL_LOCKS_FOREIGN_LOCK_H
#define LULL_LOCKS_FOREIGN_LOCK_H

#include "cond.h"

/* What may be done to a lock with no effect but on timing. */
enum {
    LULL_IMPL_LOCK_MAY_POLL = 1, /* calling try_lock repeatedly */
    LULL_IMPL_LOCK_MAY_PASS =
        2 /* waiting to take it and giving it back, while other waiters are yet to be woken */
};

/* The lock calls return 0 or an errno value. */
typedef struct lull_impl_foreign_lock {
    int (*unlock)(void *lock);
    int (*lock)(void *lock);
    int (*try_lock)(void *lock);
    unsigned (*traits)(void *lock);
    /* Calls block(wait), which may be unwound at any instruction. If the thread is cancelled meanwhile, calls
     * on_cancel(wait) and does not return. */
    void (*sleep)(void (*block)(void *wait), void (*on_cancel)(void *wait), void *wait);
} lull_impl_foreign_lock;

LULL_API int lull_impl_cond_wait_foreign(lull_cond *cond, const lull_impl_foreign_lock *calls, void *lock,
                                         lull_time deadline);

#endif
