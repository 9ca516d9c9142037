/* The backlog of an RCU domain whose callbacks run in the background. */
#include "../../prims/rcu/domain.h"
#include "all.h"

#include <lull_posix.h>

enum { HIGH_WATER = 65536, RETIRES = 2 * HIGH_WATER };

static lull_rcu_head heads[RETIRES];
static lull_semaphore permits;
static lull_delay_executor executor;
static _Thread_local bool is_hot;

static void finish_when_permitted(lull_rcu_head *head)
{
    (void)head;
    CHECK(!is_hot);
    lull_semaphore_acquire(&permits);
}

static void permit(unsigned count)
{
    for (unsigned i = 0; i < count; i++)
        CHECK_EQ(lull_semaphore_release(&permits), 0);
}

static int schedule_now(void (*task)(void *arg), void *arg, void *unused)
{
    (void)unused;
    return lull_delay_executor_schedule(&executor, task, arg, 0, NULL);
}

static void work(void *uses_executor)
{
    if (uses_executor != NULL)
        (void)lull_delay_executor_run(&executor);
    else
        CHECK_EQ(lull_rcu_run(), 0);
}

static void retire_all(void *in_sections)
{
    is_hot = true;
    for (size_t i = 0; i < RETIRES; i++) {
        if (in_sections != NULL)
            lull_rcu_read_lock();
        lull_rcu_retire(&heads[i], finish_when_permitted);
        if (in_sections != NULL)
            lull_rcu_read_unlock();
    }
}

static uint64_t stalled_before(void)
{
    lull_rcu_state *state = lull_rcu_state_of(lull_rcu_default_domain());
    lull_waitq *queue = lull_rcu_lock_state(state);
    uint64_t count = state->stalled_before;
    lull_waitq_unlock(queue);
    return count;
}

/* Callbacks trickle out, so the hot thread must stay near the mark, unless the machine has held them up
 * for a whole period. */
static void trickle_under(void *in_sections)
{
    uint64_t stalls = stalled_before();
    struct thread *hot = START(retire_all, in_sections);
    unsigned permitted = 0;
    for (; !hot->finished && permitted < RETIRES; permitted += 256) {
        permit(256);
        sleep_ns(50 * MICROSECOND);
        CHECK(lull_rcu_pending() <= HIGH_WATER * 3 / 2 || stalled_before() != stalls);
    }
    permit(RETIRES - permitted);
    thread_join(hot);
    lull_rcu_barrier();
}

static void with_each_background(void (*check)(void *in_sections))
{
    struct thread *worker = START_BLOCKED(work, NULL);
    check(NULL);
    check(heads);
    lull_rcu_stop();
    thread_join(worker);

    CHECK_EQ(lull_delay_executor_init(&executor, NULL), 0);
    lull_rcu_set_executor(&(lull_executor){schedule_now, NULL});
    worker = START_BLOCKED(work, &executor);
    check(NULL);
    check(heads);
    lull_rcu_domain_destroy(lull_rcu_default_domain());
    CHECK_EQ(lull_delay_executor_shutdown(&executor, LULL_DELAY_EXECUTOR_DRAIN), 0);
    thread_join(worker);
    lull_delay_executor_destroy(&executor);
}

SCENARIO(rcu_backlog, a_hot_thread_does_not_outrun_slow_callbacks)
{
    with_each_background(trickle_under);
}

/* No callback can finish until the hot thread has, as if it held their lock. */
static void block_under(void *in_sections)
{
    thread_join(START(retire_all, in_sections));
    CHECK_EQ(lull_rcu_pending(), RETIRES);

    /* A retire that polls by time does not wait again, though callbacks have moved. */
    static lull_rcu_head last;
    uint64_t stalls = stalled_before();
    permit(1);
    sleep_ns(15 * MILLISECOND);
    lull_rcu_retire(&last, finish_when_permitted);
    CHECK_EQ(stalled_before(), stalls);
    permit(RETIRES);
    lull_rcu_barrier();
}

SCENARIO(rcu_backlog, a_hot_thread_gives_up_on_callbacks_that_wait_for_it)
{
    with_each_background(block_under);
}
