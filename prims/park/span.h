/* A span is one wait of a public call, from its first spin to its end, as the profile counts it and as the
 * gdb script lists it. As a rule it is part of a spinner.
 *
 * The script finds spans by searching each thread's stack for a seal, so it needs no debugging information.
 */
#ifndef LULL_PARK_SPAN_H
#define LULL_PARK_SPAN_H

#include "../base/deadline.h"

/* Locks and events are told apart, since a thread often waits briefly for one and long for the other. */
typedef enum lull_wait_kind { LULL_WAIT_EVENT, LULL_WAIT_LOCK } lull_wait_kind;

#define LULL_SPAN_SEAL UINT64_C(0x6c756c6c77616974)

typedef struct lull_span {
    volatile uint64_t seal; /* while the wait lasts, LULL_SPAN_SEAL plus the span's address */
    const void *volatile object;
    struct lull_profile_site *site; /* null unless the profile is counting this wait */
    lull_time began;                /* if it is */
} lull_span;

/* Weak, so that a program that takes no profile links none of its code. Both are in debug/profile.c. */
LULL_API __attribute__((weak)) void lull_impl_profile_enter(lull_span *span, lull_wait_kind kind);
LULL_API __attribute__((weak)) void lull_impl_profile_leave(const lull_span *span, bool has_spun);

static inline void lull_span_begin(lull_span *span, const void *object, lull_wait_kind kind)
{
    span->seal = LULL_SPAN_SEAL + (uintptr_t)span;
    span->object = object;
    span->site = NULL;
    if (lull_impl_profile_enter != NULL)
        lull_impl_profile_enter(span, kind);
}

/* `has_spun` means that the wait was satisfied without a sleep. A span may be ended again, or if it is all
 * zero, to no effect. */
static inline void lull_span_end(lull_span *span, bool has_spun)
{
    span->seal = 0;
    if (span->site != NULL)
        lull_impl_profile_leave(span, has_spun);
    span->site = NULL;
}

/* For a wait that goes on in another span. */
static inline void lull_span_discard(lull_span *span)
{
    span->site = NULL;
}

#endif
