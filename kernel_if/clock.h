/* The kernel's two clocks, and deadlines on them, in nanoseconds. */
#ifndef LULL_KERNEL_IF_CLOCK_H
#define LULL_KERNEL_IF_CLOCK_H

#include <stdbool.h>
#include <stdint.h>
#include <time.h>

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

/* Whether something has replaced libc's clocks, which lull_clock_read reads, with ones that differ from the
 * kernel's. */
bool lull_clock_is_faked(void);

/* How far the kernel's clock was ahead of libc's at a recent lull_clock_read; as a rule 0. Only loads a word.
 */
int64_t lull_clock_skew(lull_clock clock);

/* A deadline that comes, as the kernel takes it: on its own clock, and above 0. */
static inline struct timespec lull_kernel_time_of(lull_deadline deadline)
{
    int64_t ns;
    if (__builtin_add_overflow(deadline.at, lull_clock_skew(deadline.clock), &ns))
        ns = deadline.at;
    ns = ns < 1 ? 1 : ns;
    return (struct timespec){.tv_sec = ns / LULL_NS_PER_SECOND, .tv_nsec = ns % LULL_NS_PER_SECOND};
}

/* Nanoseconds to go: 0 once the deadline has passed, INT64_MAX if it never comes. */
static inline int64_t lull_deadline_remaining(lull_deadline deadline)
{
    if (deadline.at == INT64_MAX)
        return INT64_MAX;
    int64_t now = lull_clock_read(deadline.clock);
    return deadline.at > now ? deadline.at - now : 0;
}

#endif
