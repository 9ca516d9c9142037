/* The one rule against starvation. Running threads may overtake a waiter, which keeps a hot object fast; but
 * once a waiter has been woken in vain for a millisecond it is starving, and the next thread to release the
 * object hands it over. */
#ifndef LULL_PARK_STARVATION_H
#define LULL_PARK_STARVATION_H

#include "../../kernel_if/clock.h"

#include <stdbool.h>

/* Zero at the start of a wait. */
typedef struct lull_starvation {
    int64_t first_defeat;
} lull_starvation;

/* Records a wake-up that was in vain. Returns whether the waiter is now starving. */
static inline bool lull_starvation_note_defeat(lull_starvation *record)
{
    enum { STARVING_AFTER_NS = 1000000 };
    int64_t now = lull_clock_read(LULL_CLOCK_MONOTONIC);
    if (record->first_defeat == 0)
        record->first_defeat = now;
    return now - record->first_defeat >= STARVING_AFTER_NS;
}

#endif
