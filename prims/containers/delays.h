/* The inside of a delay queue, which the delay executor shares. */
#ifndef LULL_CONTAINERS_DELAYS_H
#define LULL_CONTAINERS_DELAYS_H

#include "delay_queue.h"
#include "schedule.h"

typedef struct lull_impl_delays {
    lull_schedule schedule;
    size_t item_size;
} lull_delays;

/* Needs the schedule's mutex. Moves the earliest item, which must exist, to `item` unless that is null. */
void lull_delays_take_first(lull_delays *delays, void *item);

/* lull_delay_queue_cancel, for a caller that has the schedule's mutex. */
int lull_delays_cancel(lull_delays *delays, lull_delay_handle handle, void *item);

#endif
