/* The parties meet in the barrier's crowd, which takes no lock and only reads the barrier.
 *
 * If no crowd is to be had they stand in the wait queue instead, and `arrived` counts them under its lock. It
 * means nothing while the queue is empty, as in a fork child. A crowd is borrowed only while the queue is
 * empty, and the queue is joined only while there is no crowd, so a round is never split between the two. */
#include "barrier.h"

#include "../../kernel_if/report.h"
#include "../park/crowd_pool.h"
#include "gathering.h"

/* An arrival's results besides the errors. */
enum { CAME_EARLY = 0, CAME_LAST = -1 };

int lull_barrier_init(lull_barrier *barrier, unsigned parties)
{
    if (parties == 0)
        return EINVAL;
    *barrier = (lull_barrier){.impl_parties = parties};
    return 0;
}

/* Not its address. An event or latch that had that may be freed before its crowd is released. */
static const void *crowd_name(const lull_barrier *barrier)
{
    return (const char *)barrier + 1;
}

static void take_back_arrival(void *barrier)
{
    ((lull_barrier *)barrier)->impl_arrived--;
}

static int arrive_in_queue(lull_barrier *barrier, lull_waitq *queue, const lull_time *deadline)
{
    uint32_t earlier = queue->first != NULL ? barrier->impl_arrived : 0;
    if (earlier + 1 == barrier->impl_parties) {
        lull_gathering_release(queue, barrier);
        return CAME_LAST;
    }
    if (deadline == NULL) {
        lull_waitq_unlock(queue);
        return EBUSY;
    }
    barrier->impl_arrived = earlier + 1;
    return lull_gathering_wait_in_queue(queue, barrier, lull_deadline_at(*deadline), take_back_arrival);
}

/* With a null deadline it arrives only as the last. */
static int arrive(lull_barrier *barrier, const lull_time *deadline, const char *call)
{
    if (barrier->impl_parties == 0)
        lull_report_fatal(call, "the barrier is not initialised");
    lull_crowd_place place;
    lull_crowd_arrival arrival;
    while ((arrival = lull_crowd_arrive(crowd_name(barrier), barrier->impl_parties - 1, deadline != NULL,
                                        &place)) == LULL_CROWD_MISSING) {
        lull_waitq *queue = lull_waitq_lock_object(barrier);
        if (queue->first != NULL || !lull_crowd_borrow(queue, crowd_name(barrier)))
            return arrive_in_queue(barrier, queue, deadline);
        lull_waitq_unlock(queue);
    }
    if (arrival == LULL_CROWD_LAST) {
        lull_crowd_release(place);
        return CAME_LAST;
    }
    if (deadline == NULL)
        return EBUSY;
    return lull_crowd_await(place, barrier, lull_deadline_at(*deadline), true) != LULL_CROWD_TIMED_OUT ||
                   !lull_crowd_leave(place)
               ? CAME_EARLY
               : lull_deadline_error(lull_deadline_at(*deadline));
}

bool lull_barrier_arrive(lull_barrier *barrier)
{
    return arrive(barrier, &(lull_time){LULL_FOREVER}, __func__) == CAME_LAST;
}

int lull_barrier_arrive_timed(lull_barrier *barrier, bool *last, lull_time deadline)
{
    int result = arrive(barrier, &deadline, __func__);
    if (result != CAME_EARLY && result != CAME_LAST)
        return result;
    if (last != NULL)
        *last = result == CAME_LAST;
    return 0;
}

int lull_barrier_arrive_try(lull_barrier *barrier)
{
    return arrive(barrier, NULL, __func__) == CAME_LAST ? 0 : EBUSY;
}
