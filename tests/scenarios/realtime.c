/* A SCHED_FIFO thread on one CPU must go to sleep, or the ordinary thread that it waits for never runs. */
#include "../../prims/park/waitq.h"
#include "../common/blockers.h"
#include "all.h"

#include <sched.h>

enum priority { ORDINARY, LOW, MIDDLE, HIGH, HIGHEST };

static bool become(enum priority priority)
{
    return pthread_setschedparam(pthread_self(), priority != ORDINARY ? SCHED_FIFO : SCHED_OTHER,
                                 &(struct sched_param){.sched_priority = (int)priority}) == 0;
}

static bool may_be_realtime(void)
{
    use_one_cpu();
    if (become(HIGHEST) && become(ORDINARY))
        return true;
    scenario_skip("SCHED_FIFO is not permitted");
    return false;
}

static const struct blocker *blocker;

static void wait_in_realtime(void *object)
{
    CHECK(become(LOW));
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
    CHECK(become(LOW));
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

/* An inversion: the owner is of low priority, the waiter of high, and a hog between them keeps the CPU for a
 * while. */
static struct inversion {
    bool inherits;
    lull_mutex plain;
    lull_pi_mutex inheriting;
    lull_event may_hog, may_unlock;
    atomic_bool waiter_has_it;
    bool hog_gave_up;
} scene;

static void lock_in_scene(void)
{
    if (scene.inherits)
        lull_pi_mutex_lock(&scene.inheriting);
    else
        lull_mutex_lock(&scene.plain);
}

static void unlock_in_scene(void)
{
    if (scene.inherits)
        lull_pi_mutex_unlock(&scene.inheriting);
    else
        lull_mutex_unlock(&scene.plain);
}

static void own(void *unused)
{
    (void)unused;
    CHECK(become(LOW));
    lock_in_scene();
    lull_event_wait(&scene.may_unlock);
    unlock_in_scene();
}

static void hog(void *unused)
{
    (void)unused;
    CHECK(become(MIDDLE));
    lull_event_wait(&scene.may_hog);
    int64_t end = clock_ns(CLOCK_THREAD_CPUTIME_ID) + 50 * MILLISECOND;
    while (!scene.waiter_has_it && !scene.hog_gave_up)
        scene.hog_gave_up = clock_ns(CLOCK_THREAD_CPUTIME_ID) > end;
}

static void want(void *unused)
{
    (void)unused;
    CHECK(become(HIGH));
    lock_in_scene();
    scene.waiter_has_it = true;
    unlock_in_scene();
}

static bool waiter_is_held_up_by_hog(bool inherits)
{
    scene = (struct inversion){.inherits = inherits};
    struct thread *owner = START_BLOCKED(own, NULL);
    struct thread *others[] = {START_BLOCKED(hog, NULL), START_BLOCKED(want, NULL)};
    lull_event_set(&scene.may_hog);
    lull_event_set(&scene.may_unlock);
    thread_join(others[0]);
    thread_join(others[1]);
    thread_join(owner);
    return scene.hog_gave_up;
}

SCENARIO(realtime, the_pi_mutex_ends_an_inversion_that_the_mutex_suffers)
{
    if (!may_be_realtime())
        return;
    CHECK(become(HIGHEST));
    CHECK(waiter_is_held_up_by_hog(false));
    CHECK(!waiter_is_held_up_by_hog(true));
}

static lull_pi_cond ranked;

static void await_signal(void *priority)
{
    CHECK(become((enum priority)(uintptr_t)priority));
    lull_pi_mutex_lock(&scene.inheriting);
    lull_pi_cond_wait(&ranked, &scene.inheriting);
    lull_pi_mutex_unlock(&scene.inheriting);
}

SCENARIO(realtime, a_pi_signal_goes_to_the_most_urgent_waiter)
{
    if (!may_be_realtime())
        return;
    struct thread *low = START_BLOCKED(await_signal, (void *)LOW);
    struct thread *high = START_BLOCKED(await_signal, (void *)HIGH);
    struct thread *middle = START_BLOCKED(await_signal, (void *)MIDDLE);
    struct thread *in_order[] = {high, middle, low};
    for (size_t i = 0; i < COUNT_OF(in_order); i++) {
        lull_pi_cond_signal(&ranked);
        thread_join(in_order[i]);
    }
}
