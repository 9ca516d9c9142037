/* The kernel's two clocks, and deadlines on them, in nanoseconds. */
#ifndef LULL_KERNEL_IF_CLOCK_H
#define LULL_KERNEL_IF_CLOCK_H

#include <stdint.h>

#define LULL_NS_PER_SECOND INT64_C(1000000000)

typedef enum lull_clock { LULL_CLOCK_MONOTONIC, LULL_CLOCK_REALTIME } lull_clock;

/* An absolute time. INT64_MAX never comes; a negative time has passed. */
typedef struct lull_deadline {
    int64_t at;
    lull_clock clock;
} lull_deadline;

#define LULL_NO_DEADLINE ((lull_deadline){INT64_MAX, LULL_CLOCK_MONOTONIC})

static inline lull_deadline lull_deadline_at(int64_t monotonic)
{
    return (lull_deadline){monotonic, LULL_CLOCK_MONOTONIC};
}

int64_t lull_clock_read(lull_clock clock);

/* Nanoseconds to go: 0 once the deadline has passed, INT64_MAX if it never comes. */
static inline int64_t lull_deadline_remaining(lull_deadline deadline)
{
    if (deadline.at == INT64_MAX)
        return INT64_MAX;
    int64_t now = lull_clock_read(deadline.clock);
    return deadline.at > now ? deadline.at - now : 0;
}

#endif
