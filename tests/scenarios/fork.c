/* A fork child inherits no waiters, and keeps the locks of the thread that forked. */
#include "../common/blockers.h"
#include "all.h"

static lull_mutex mutex;

static void lock_and_unlock(void *unused)
{
    (void)unused;
    lull_mutex_lock(&mutex);
    lull_mutex_unlock(&mutex);
}

static void go_on_with_the_mutex(void *unused)
{
    CHECK_EQ(lull_mutex_lock_try(&mutex), EBUSY);
    lull_mutex_unlock(&mutex);
    lull_mutex_lock(&mutex);
    struct thread *waiter = START_BLOCKED(lock_and_unlock, unused);
    lull_mutex_unlock(&mutex);
    thread_join(waiter);
}

SCENARIO(fork, the_child_unlocks_and_relocks_past_a_queued_thread)
{
    if (!scenario_needs_real_fork())
        return;
    lull_mutex_lock(&mutex);
    struct thread *queued = START_BLOCKED(lock_and_unlock, NULL);
    child_join(child_start(go_on_with_the_mutex, NULL));
    lull_mutex_unlock(&mutex);
    thread_join(queued);
}

static const struct blocker *blocker;

static void wait_forever(void *object)
{
    CHECK_EQ(blocker->wait(object, LULL_FOREVER), 0);
}

static void release_a_new_waiter(void *object)
{
    struct thread *waiter = START_BLOCKED(wait_forever, object);
    blocker->release(object);
    thread_join(waiter);
}

SCENARIO(fork, a_wake_up_in_the_child_goes_to_its_own_thread)
{
    if (!scenario_needs_real_fork())
        return;
    for (blocker = blockers; blocker->name != NULL; blocker++) {
        scenario_case("%s", blocker->name);
        void *object = pages_map(blocker->size);
        blocker_prepare(blocker, object);
        struct thread *waiter = START_BLOCKED(wait_forever, object);
        child_join(child_start(release_a_new_waiter, object));
        blocker->release(object);
        thread_join(waiter);
        blocker_destroy(blocker, object);
    }
}
