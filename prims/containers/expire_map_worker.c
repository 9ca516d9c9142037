/* The thread that is lent to an expire map. expiries.h has the state, which is under the schedule's mutex. */
#include "../base/callout.h"
#include "../base/fork.h"
#include "expiries.h"

static void dismiss_worker(lull_expiries *self)
{
    self->worker = 0;
    self->schedule.phase = LULL_SCHEDULE_OPEN;
}

/* A fork child has neither its parent's lent thread nor the stop that was meant for it. */
static void lock_for_worker(lull_expiries *self)
{
    lull_mutex_lock(&self->schedule.mutex);
    if (self->worker != 0 && self->worker != lull_fork_generation())
        dismiss_worker(self);
}

struct loan {
    lull_expiries *self;
    uint32_t generation;
};

static void sweep_until_stopped(void *loan)
{
    (void)lull_expiries_sweep(((struct loan *)loan)->self, SIZE_MAX, true);
}

/* An unwinding cannot report a stop, and so leaves it for the next run. */
static void end_loan(const struct loan *loan, bool has_stopped)
{
    lull_mutex_lock(&loan->self->schedule.mutex);
    if (loan->self->worker == loan->generation && has_stopped)
        dismiss_worker(loan->self);
    else if (loan->self->worker == loan->generation)
        loan->self->worker = 0;
    lull_schedule_unlock(&loan->self->schedule);
}

static void abandon_loan(void *loan)
{
    end_loan(loan, false);
}

int lull_expire_map_run(lull_expire_map *map)
{
    lull_expiries *self = map->impl_expiries;
    if (self == NULL)
        return EINVAL;
    uint32_t generation = lull_fork_generation();
    lock_for_worker(self);
    bool is_refused = self->worker != 0 || lull_callout_is_open(self);
    if (!is_refused)
        self->worker = generation;
    lull_schedule_unlock(&self->schedule);
    if (is_refused)
        return EBUSY;
    struct loan loan = {self, generation};
    lull_callout_run(NULL, sweep_until_stopped, abandon_loan, &loan);
    end_loan(&loan, true);
    return 0;
}

void lull_expire_map_stop(lull_expire_map *map)
{
    lull_expiries *self = map->impl_expiries;
    if (self == NULL)
        return;
    lock_for_worker(self);
    self->schedule.phase = LULL_SCHEDULE_CLOSED;
    lull_schedule_unlock(&self->schedule);
}
