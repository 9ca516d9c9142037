/* Timers under a mutex, with threads that wait for the first to fall due. The delay queue and the expire map
 * are built on it. */
#ifndef LULL_CONTAINERS_SCHEDULE_H
#define LULL_CONTAINERS_SCHEDULE_H

#include "../locks/cond.h"
#include "../select/source.h"
#include "timer_tree.h"

typedef enum lull_schedule_phase {
    LULL_SCHEDULE_OPEN,
    LULL_SCHEDULE_DRAINING, /* waits end once no timer is left */
    LULL_SCHEDULE_CLOSED    /* waits end unless a timer is due */
} lull_schedule_phase;

/* Zero but for the timers and the allocator is empty and open. Owners lock `mutex` themselves, and change the
 * rest as they need, but unlock through lull_schedule_unlock. */
typedef struct lull_schedule {
    lull_mutex mutex;
    lull_cond leader_call;
    lull_cond follower_call;
    uint32_t leader; /* the fork generation of the one waiter that times the first timer, or 0 */
    lull_time leader_wakes;
    /* The next two change under the mutex, and are also read without it. */
    uint64_t ready_at;       /* a hint: when a wait would end, as of the last unlock */
    uint64_t observed_until; /* 0, or the latest time that an observer waits for */
    lull_schedule_phase phase;
    lull_timer_tree timers;
    lull_allocator allocator;
} lull_schedule;

/* Wakes whoever the changes concern, and unlocks. */
void lull_schedule_unlock(lull_schedule *schedule);

/* Needs the mutex, and returns with it. Returns 0 when the first timer is due; EPIPE when the phase ends the
 * wait; lull_deadline_error; or EBUSY if `deadline` is null and it would wait. */
int lull_schedule_await(lull_schedule *schedule, const lull_time *deadline);

/* Ready when lull_schedule_await would not wait. */
lull_source lull_schedule_source(lull_schedule *schedule);

#endif
