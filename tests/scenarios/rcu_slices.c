/* A backlog of RCU callbacks that run inline is run a slice at a time. */
#include "../../prims/rcu/domain.h"
#include "all.h"

enum { SLICE = 3072, BACKLOG = 50000, CHILDREN = 3 };

static lull_rcu_head heads[4 * BACKLOG];
static size_t finished;

static void count(lull_rcu_head *head)
{
    (void)head;
    finished++;
}

static size_t uncollected(void)
{
    size_t length = 0;
    for (const lull_rcu_head *head =
             (lull_rcu_head *)(uintptr_t)lull_rcu_state_of(lull_rcu_default_domain())->retired;
         head != NULL; head = head->impl_next)
        length++;
    return length;
}

/* Leaves all but a slice pending. */
static void retire_in_one_section(void (*callback)(lull_rcu_head *head))
{
    finished = 0;
    lull_rcu_read_lock();
    for (size_t i = 0; i < BACKLOG; i++)
        lull_rcu_retire(&heads[i], callback);
    CHECK(uncollected() <= LULL_RCU_BATCH);
    lull_rcu_read_unlock();
    CHECK_EQ(finished, SLICE);
}

SCENARIO(rcu_slices, no_call_in_passing_runs_more_than_one)
{
    retire_in_one_section(count);
    lull_rcu_synchronize();
    CHECK(finished == (size_t)2 * SLICE && lull_rcu_poll_timed(0) == EBUSY && finished == (size_t)3 * SLICE);
    for (size_t i = BACKLOG; i < COUNT_OF(heads); i++) {
        size_t before = finished;
        lull_rcu_retire(&heads[i], count);
        CHECK(finished - before <= SLICE);
    }
    CHECK(lull_rcu_pending() <= LULL_RCU_BATCH);
}

SCENARIO(rcu_slices, a_poll_and_a_barrier_run_them_all)
{
    retire_in_one_section(count);
    CHECK(lull_rcu_poll() == 0 && finished == BACKLOG);
    retire_in_one_section(count);
    lull_rcu_barrier();
    CHECK_EQ(finished, BACKLOG);
}

static void retire_again(lull_rcu_head *head)
{
    finished++;
    lull_rcu_retire(head, retire_again);
}

SCENARIO(rcu_slices, callbacks_that_retire_again_do_not_hold_a_barrier_or_poll)
{
    retire_in_one_section(retire_again);
    lull_rcu_barrier();
    CHECK(finished >= BACKLOG && lull_rcu_poll() == EBUSY);
}

static void retire_children(lull_rcu_head *parent)
{
    for (size_t i = 1; i <= CHILDREN; i++)
        lull_rcu_retire(parent + i, count);
}

SCENARIO(rcu_slices, keep_up_with_what_callbacks_retire)
{
    for (size_t i = 0; i < COUNT_OF(heads); i += 1 + CHILDREN)
        lull_rcu_retire(&heads[i], retire_children);
    CHECK(lull_rcu_pending() <= (size_t)(2 + CHILDREN) * LULL_RCU_BATCH);
}
