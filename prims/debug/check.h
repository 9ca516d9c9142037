/* What the observed calls tell the library, which keeps track of who holds what. Not API. */
#ifndef LULL_DEBUG_CHECK_H
#define LULL_DEBUG_CHECK_H

#include "../base/deadline.h"
#include "tracer.h"

/* A `use` is a kind of lock, plus SHARED for a read lock. lull_impl_check_before_lock adds the other flags.
 */
enum {
    LULL_IMPL_USE_MUTEX,
    LULL_IMPL_USE_MONITOR,
    LULL_IMPL_USE_RWLOCK,
    LULL_IMPL_USE_READ_MOSTLY,
    LULL_IMPL_USE_PI_MUTEX,
    LULL_IMPL_USE_SYNCH2,
    LULL_IMPL_USE_ONCE,
    LULL_IMPL_USE_KIND = 7,
    LULL_IMPL_USE_SHARED = 8,
    LULL_IMPL_USE_MAY_HANG = 16, /* the call has no time at which it gives up */
    LULL_IMPL_USE_HAS_TOKEN = 32
};

typedef struct lull_impl_observer {
    /* Under LULL_CHECKED. Otherwise the reports are ThreadSanitizer's, but for a relock, which it would not
     * live to make. */
    bool is_checked;
    lull_impl_tracer tracer;
    /* Each is null, or tells ThreadSanitizer. */
    void (*on_new_lock)(void *lock);
    void (*on_relock)(void *lock);
} lull_impl_observer;

/* Starts talking to valgrind, if that is running. */
LULL_API void lull_impl_check_start(void);

/* Whether the library has been compiled without ThreadSanitizer. */
LULL_API bool lull_impl_check_is_uninstrumented(void);

/* Gives the place of this thread's next call below. */
LULL_API void lull_impl_check_at(const char *file, int line, const char *function);

/* Returns `use` with its flags. A try has a deadline of 0. */
LULL_API uint32_t lull_impl_check_before_lock(const lull_impl_observer *observer, void *lock, uint32_t use,
                                              lull_time deadline);

/* With false it also ends a once's run. */
LULL_API void lull_impl_check_after_lock(void *lock, bool is_taken);
LULL_API void lull_impl_check_before_unlock(const lull_impl_observer *observer, void *lock, uint32_t use);

/* Around a wait that gives the lock up and takes it again. */
LULL_API void lull_impl_check_before_wait(const lull_impl_observer *observer, void *lock, uint32_t use);
LULL_API void lull_impl_check_after_wait(void *lock);

/* With SHARED, either kind of hold will do. */
LULL_API void lull_impl_check_assert(const lull_impl_observer *observer, const void *lock, uint32_t use);

#endif
