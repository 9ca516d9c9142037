/* The checks' reports. Each writes to standard error and aborts. */
#ifndef LULL_DEBUG_FINDINGS_H
#define LULL_DEBUG_FINDINGS_H

#include "lock_order.h"

/* The call that is being checked. */
typedef struct lull_checked_call {
    const lull_impl_observer *observer;
    const void *lock;
    uint32_t use;
    lull_place place;
} lull_checked_call;

/* `earlier` is the calling thread's own hold. */
__attribute__((noreturn)) void lull_report_relock(const lull_checked_call *call, const lull_hold *earlier);

/* `deed` is what the thread is doing without the lock. `holder` may be null. */
__attribute__((noreturn)) void lull_report_not_held(const lull_checked_call *call, const char *deed,
                                                    const lull_hold *holder);

__attribute__((noreturn)) void lull_report_cycle(const lull_checked_call *call, const lull_edge *first);

#endif
