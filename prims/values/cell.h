/** @file
 * A compare-and-swap cell: a thin form of the atomic monitor, with its rules. It cannot tell that a value has
 * changed and changed back. */
#ifndef LULL_VALUES_CELL_H
#define LULL_VALUES_CELL_H

#include "atomic_monitor.h"

/** Zero bytes are a cell that holds 0. It needs no destroy. */
typedef struct lull_cell {
    lull_atomic_monitor impl_monitor;
} lull_cell;

/* Internal. */
static inline __attribute__((unused)) bool lull_impl_cell_equals(uint64_t value, void *wanted)
{
    return value == *(uint64_t *)wanted;
}

/** Returns the value. Never blocks or fails. Sequentially consistent. */
LULL_INLINE uint64_t lull_cell_get(const lull_cell *cell)
{
    return lull_atomic_monitor_load(&cell->impl_monitor);
}

/** Sets the value. Blocks only briefly, to wake sleepers. Never fails. Sequentially consistent. */
LULL_INLINE void lull_cell_set(lull_cell *cell, uint64_t value)
{
    lull_atomic_monitor_store(&cell->impl_monitor, value);
}

/** Stores `desired` if the value is `expected`, and returns whether it did. Blocks only briefly, to wake
 * sleepers. Sequentially consistent. */
LULL_INLINE bool lull_cell_compare_and_swap(lull_cell *cell, uint64_t expected, uint64_t desired)
{
    return lull_atomic_monitor_compare_exchange(&cell->impl_monitor, &expected, desired);
}

/** Returns 0 if the cell holds `value`, and otherwise EBUSY. Never blocks. Sequentially consistent. */
LULL_INLINE int lull_cell_wait_until_try(lull_cell *cell, uint64_t value)
{
    return lull_cell_get(cell) == value ? 0 : EBUSY;
}

/** Blocks until the cell holds `value`, or until `deadline`. Returns 0 or ETIMEDOUT. Sequentially consistent.
 */
LULL_INLINE int lull_cell_wait_until_timed(lull_cell *cell, uint64_t value, lull_time deadline)
{
    uint64_t seen;
    return lull_atomic_monitor_wait_until_timed(&cell->impl_monitor, lull_impl_cell_equals, &value, &seen,
                                                deadline);
}

/** Blocks until the cell holds `value`. Never fails. Sequentially consistent. */
LULL_INLINE void lull_cell_wait_until(lull_cell *cell, uint64_t value)
{
    (void)lull_cell_wait_until_timed(cell, value, LULL_FOREVER);
}

#endif
