/** @file
 * synch2: mutual exclusion for exactly two threads, with only loads, stores and fences.
 *
 * It is not wait-free: a side that stalls inside holds up the other. A blocked side is overtaken at most
 * twice. Where atomic read-modify-write is available, lull_mutex is the better lock. */
#ifndef LULL_LOCKS_SYNCH2_H
#define LULL_LOCKS_SYNCH2_H

#include "../base/deadline.h"

/** Zero bytes are free. It needs no destroy, but may be freed only when both sides have returned from their
 * last call. */
typedef struct LULL_IMPL_CAPABILITY("synch2") lull_synch2 {
    uint32_t impl_waker;
    uint32_t impl_waker_change;
    struct lull_impl_synch2_side {
        uint32_t impl_active;
        uint32_t impl_wait;
        uint32_t impl_let_through;
        uint32_t impl_sleep_request;
        uint32_t impl_sleep_grant;
    } impl_sides[2];
} lull_synch2;

/** Blocks until `side`, 0 or 1, is alone inside. Each side is one thread at a time. Aborts, as all these
 * calls do, on any other side, and if this side is already inside. Acquires from the other side's last leave.
 */
LULL_API void lull_synch2_enter(lull_synch2 *synch, int side) LULL_IMPL_ANALYSIS(acquire_capability(synch));

/** lull_synch2_enter that gives up at `deadline`. Returns 0 or ETIMEDOUT. If the waker role is changing hands
 * just then, it first waits for the other side to acknowledge. */
LULL_API int lull_synch2_enter_timed(lull_synch2 *synch, int side, lull_time deadline)
    LULL_IMPL_ANALYSIS(try_acquire_capability(0, synch));

/** Enters unless the other side is inside or trying to enter. Returns 0 or EBUSY, and never blocks. Two tries
 * at once may both fail. On success, acquires from the other side's last leave. */
LULL_API int lull_synch2_enter_try(lull_synch2 *synch, int side)
    LULL_IMPL_ANALYSIS(try_acquire_capability(0, synch));

/** Leaves. Never blocks. Aborts if this side is not inside. Releases to the other side's next entry. */
LULL_API void lull_synch2_leave(lull_synch2 *synch, int side) LULL_IMPL_ANALYSIS(release_capability(synch));

#endif
