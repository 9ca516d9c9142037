/* A SCHED_FIFO thread on one CPU must go to sleep, or the ordinary thread that it waits for never runs. */
#include "../../prims/park/waitq.h"
#include "../common/blockers.h"
#include "all.h"

#include <sched.h>

static bool become(int policy)
{
    return pthread_setschedparam(pthread_self(), policy,
                                 &(struct sched_param){.sched_priority = policy == SCHED_FIFO}) == 0;
}

static bool may_be_realtime(void)
{
    use_one_cpu();
    if (become(SCHED_FIFO) && become(SCHED_OTHER))
        return true;
    scenario_skip("SCHED_FIFO is not permitted");
    return false;
}

static const struct blocker *blocker;

static void wait_in_realtime(void *object)
{
    CHECK(become(SCHED_FIFO));
    CHECK_EQ(blocker->wait(object, LULL_FOREVER), 0);
}

SCENARIO(realtime, every_waiter_lets_an_ordinary_thread_release_it)
{
    if (!may_be_realtime())
        return;
    for (blocker = blockers; blocker->name != NULL; blocker++) {
        scenario_case("%s", blocker->name);
        void *object = pages_map(blocker->size);
        blocker_prepare(blocker, object);
        struct thread *waiter = START_BLOCKED(wait_in_realtime, object);
        blocker->release(object);
        thread_join(waiter);
        blocker_destroy(blocker, object);
    }
}

static void lock_queue_in_realtime(void *object)
{
    CHECK(become(SCHED_FIFO));
    lull_waitq_unlock(lull_waitq_lock_object(object));
}

SCENARIO(realtime, the_internal_lock_ends_in_a_futex)
{
    static lull_mutex object;
    if (!may_be_realtime())
        return;
    lull_waitq *queue = lull_waitq_lock_object(&object);
    struct thread *contender = START(lock_queue_in_realtime, &object);
    CHECK(thread_await_sleep(contender) == &queue->lock);
    lull_waitq_unlock(queue);
    thread_join(contender);
}
