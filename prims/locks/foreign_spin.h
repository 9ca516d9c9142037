/* lull's spin in front of a blocking call that is not lull's. */
#ifndef LULL_LOCKS_FOREIGN_SPIN_H
#define LULL_LOCKS_FOREIGN_SPIN_H

#include "../park/spinner.h"

/* A wait that found its deadline past, or failed before it began, counts only as served. */
typedef struct lull_wait_tally {
    uint64_t served;
    uint64_t spun;
    uint64_t slept;
} lull_wait_tally;

#define LULL_TALLY(tally, counter) \
    ((tally) != NULL ? (void)lull_arch_add64(&(tally)->counter, 1, LULL_ORDER_RELAXED) : (void)0)

typedef struct lull_foreign_spin {
    int (*try_once)(void *object); /* returns EBUSY, or else the wait's result */
    void *object;
    int (*block)(void *arg); /* returns 0 unless the wait has failed */
    void *arg;
    lull_wait_kind kind;
    lull_deadline deadline; /* only ends the spin; `block` must keep it too */
    lull_wait_tally *tally; /* may be null */
} lull_foreign_spin;

/* For a caller whose try has just failed. Returns what `try_once` or `block` returned, and may be unwound
 * from either. */
int lull_spin_then_block(const lull_foreign_spin *spin);

#endif
