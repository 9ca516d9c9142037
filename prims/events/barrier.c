/* `arrived` is the size of the barrier's crowd. The wait queue's lock guards it and gathers the
 * parties' writes for the last one. Rounds need no number, because the last party releases the crowd under
 * that lock. `generation` is the fork generation to which the count belongs. */
#include "barrier.h"

#include "../../kernel_if/report.h"
#include "../park/crowd.h"
#include "../park/fork.h"

int lull_barrier_init(lull_barrier *barrier, unsigned parties)
{
    if (parties == 0)
        return EINVAL;
    *barrier = (lull_barrier){.impl_parties = parties};
    return 0;
}

/* Returns null if this party has completed the round, and otherwise the locked queue. */
static lull_waitq *complete_or_lock(lull_barrier *barrier, const char *call)
{
    uint32_t generation = lull_fork_generation();
    lull_arch_prefetch_write(barrier);
    lull_waitq *queue = lull_crowd_lock(barrier);
    if (barrier->impl_parties == 0)
        lull_report_fatal(call, "the barrier is not initialised");
    if (barrier->impl_generation != generation)
        *barrier = (lull_barrier){barrier->impl_parties, 0, generation};
    if (barrier->impl_arrived + 1 < barrier->impl_parties)
        return queue;
    barrier->impl_arrived = 0;
    lull_crowd_release(queue, barrier);
    return NULL;
}

static void take_back_arrival(void *barrier)
{
    ((lull_barrier *)barrier)->impl_arrived--;
}

static int arrive(lull_barrier *barrier, bool *last, lull_time deadline, const char *call)
{
    lull_waitq *queue = complete_or_lock(barrier, call);
    if (queue != NULL) {
        barrier->impl_arrived++;
        if (lull_crowd_wait(queue, barrier, lull_deadline_at(deadline), take_back_arrival) != 0)
            return ETIMEDOUT;
    }
    if (last != NULL)
        *last = queue == NULL;
    return 0;
}

bool lull_barrier_arrive(lull_barrier *barrier)
{
    bool last = false;
    (void)arrive(barrier, &last, LULL_FOREVER, __func__);
    return last;
}

int lull_barrier_arrive_timed(lull_barrier *barrier, bool *last, lull_time deadline)
{
    return arrive(barrier, last, deadline, __func__);
}

int lull_barrier_arrive_try(lull_barrier *barrier)
{
    lull_waitq *queue = complete_or_lock(barrier, __func__);
    if (queue == NULL)
        return 0;
    lull_waitq_unlock(queue);
    return EBUSY;
}
