/** @file
 * The contention profile: how often and how long threads have waited, for each object and call site.
 *
 * It counts every call of lull's that has to spin or sleep, once that wait has ended. Calls that need not
 * wait cost what they always do. While the profile runs, each wait begins with a walk of its thread's stack,
 * which needs a few more KiB of stack and counts as part of the wait. A fork child goes on with a copy of the
 * counts. */
#ifndef LULL_DEBUG_PROFILE_H
#define LULL_DEBUG_PROFILE_H

#include "tracer.h"

/** The size of the names in a lull_profile_entry. Longer ones are cut short. */
#define LULL_PROFILE_NAME_SIZE 160

/** The waits for one object at one call site. */
typedef struct lull_profile_entry {
    const void *object;    /**< Null stands for the objects that came after the profile had filled up. */
    const void *call_site; /**< The address that lull's call returns to, or null if unknown. */
    bool is_lock;      /**< Whether the waits were for a lock. Others may only mean that a thread was idle. */
    uint64_t waits;    /**< How many have ended. */
    uint64_t spun;     /**< How many of those succeeded without a sleep. */
    uint64_t total_ns; /**< Their total time. */
    uint64_t longest_ns;                      /**< The longest. */
    char object_name[LULL_PROFILE_NAME_SIZE]; /**< Its symbol, or else its address. */
    char
        call_site_name[LULL_PROFILE_NAME_SIZE]; /**< The function, and the module and offset for addr2line. */
} lull_profile_entry;

/** What lull_profile_write writes. */
typedef enum lull_profile_format {
    /** A table to read: the 20 entries with the most waiting for locks, and the 20 for everything else. */
    LULL_PROFILE_TABLE,
    /** Folded stacks, for flamegraph.pl or speedscope. Each line is a stack, from the outermost function to
     * the object, and then its total wait in nanoseconds. */
    LULL_PROFILE_FOLDED
} lull_profile_format;

/* Internal. */
LULL_API int lull_impl_profile_start(const lull_impl_tracer *tracer);

/** Starts counting, or goes on after lull_profile_stop. Returns 0, or ENOMEM if it cannot map its table,
 * which takes up to 5 MiB and is kept for good. Never blocks, and orders no memory. */
LULL_INLINE int lull_profile_start(void)
{
    const lull_impl_tracer tracer = LULL_IMPL_TRACER;
    return lull_impl_profile_start(&tracer);
}

/** Counts no wait that begins from now on, and keeps the counts. Never blocks or fails, and orders no memory.
 */
LULL_API void lull_profile_stop(void);

/** Sets the counts to 0. A wait that ends meanwhile may be counted in part. Never blocks or fails, and orders
 * no memory. */
LULL_API void lull_profile_reset(void);

/** Stores up to `capacity` entries, the longest total first, and sets `*count` to their number. The profile
 * may be running. Returns 0 or ENOMEM. It reads the program's files for their symbols, waits for no thread,
 * and orders no memory. */
LULL_API int lull_profile_read(lull_profile_entry *entries, size_t capacity, size_t *count);

/** Writes the profile to a descriptor. Returns 0, ENOMEM, EINVAL for an unknown format, or the error of a
 * write. Blocks as that write does, and is otherwise like lull_profile_read. */
LULL_API int lull_profile_write(int fd, lull_profile_format format);

#endif
