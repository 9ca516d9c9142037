/* Cancellation tokens. every_wait.c gives one to each blocking call. */
#include "../../../prims/park/watch.h"
#include "../sim.h"

#include <lull.h>

static lull_cancel_token root;
static lull_cancel_token children[2];

static void make_family(void)
{
    for (int i = 0; i < 2; i++)
        SIM_CHECK(lull_cancel_token_init(&children[i], &root, LULL_FOREVER) == 0);
}

static void sleep_until_cancelled(void *token)
{
    SIM_CHECK(lull_select_timed(NULL, 0, NULL, lull_until(token)) == ECANCELED);
    SIM_CHECK(lull_cancel_token_check(token) == ECANCELED);
}

SIM_SCENARIO(cancel, a_child_ends_only_its_own_waits, 2)
{
    make_family();
    unsigned first = sim_spawn(sleep_until_cancelled, &children[0]);
    unsigned second = sim_spawn(sleep_until_cancelled, &children[1]);
    lull_cancel_token_cancel(&children[1]);
    sim_join(second);
    SIM_CHECK(!sim_has_finished(first));
    lull_cancel_token_cancel(&root);
}

/* As a signal handler would, that has interrupted the holder. */
SIM_SCENARIO(cancel, works_while_its_own_thread_holds_the_slot, 2)
{
    sim_spawn(sleep_until_cancelled, &root);
    lull_waitq *queue = lull_waitq_lock_object(lull_watch_post_of(&root));
    sim_yield();
    lull_cancel_token_cancel(&root);
    lull_waitq_unlock(queue);
}

static void visit_slot(void *unused)
{
    (void)unused;
    lull_waitq_unlock(lull_waitq_lock_object(lull_watch_post_of(&root)));
}

SIM_SCENARIO(cancel, leaves_an_errand_for_a_holder_that_is_just_leaving, 3)
{
    sim_spawn(sleep_until_cancelled, &root);
    sim_settle();
    sim_spawn(visit_slot, NULL);
    lull_cancel_token_cancel(&root);
}

static lull_flag2 flag;
static lull_ipc_semaphore semaphore;
static lull_event event;
static unsigned kind;

static void wait_on_shared_word(void *token)
{
    lull_time until = lull_until(token);
    int result = kind == 0   ? lull_flag2_wait_until_timed(&flag, true, until)
                 : kind == 1 ? lull_ipc_semaphore_acquire_timed(&semaphore, until)
                             : lull_event_wait_timed(&event, until);
    SIM_CHECK(result == (token != NULL ? ECANCELED : 0));
}

/* The bystander marks the word again after the nudge; or it is the first, and leaves the other the crowd. */
SIM_SCENARIO(cancel, is_not_undone_by_another_waiter, 2)
{
    kind = sim_choose(3);
    SIM_CHECK(lull_ipc_semaphore_init(&semaphore, 0) == 0);
    sim_spawn(wait_on_shared_word, NULL);
    sim_settle();
    unsigned waiter = sim_spawn(wait_on_shared_word, &root);
    if (sim_choose(2) == 1)
        sim_settle();
    lull_cancel_token_cancel(&root);
    sim_join(waiter);
    lull_flag2_set(&flag, true);
    SIM_CHECK(lull_ipc_semaphore_release(&semaphore) == 0);
    lull_event_set(&event);
}

static lull_barrier barrier;
static lull_synch2 synch;

static void arrive(void *unused)
{
    (void)unused;
    SIM_CHECK(lull_barrier_arrive_timed(&barrier, NULL, lull_until(&root)) == 0);
}

SIM_SCENARIO(cancel, a_crowd_releases_a_waiter_that_has_a_token, 2)
{
    SIM_CHECK(lull_barrier_init(&barrier, 2) == 0);
    sim_spawn(arrive, NULL);
    arrive(NULL);
}

static void enter_synch2(void *expected)
{
    int result = lull_synch2_enter_timed(&synch, 1, lull_until(&root));
    SIM_CHECK(result == (int)(intptr_t)expected);
    if (result == 0)
        lull_synch2_leave(&synch, 1);
}

SIM_SCENARIO(cancel, synch2_is_either_entered_or_cancelled, 2)
{
    bool cancels = sim_choose(2);
    lull_synch2_enter(&synch, 0);
    unsigned other = sim_spawn(enter_synch2, cancels ? (void *)ECANCELED : NULL);
    if (cancels) {
        lull_cancel_token_cancel(&root);
        sim_join(other);
    }
    lull_synch2_leave(&synch, 0);
}

SIM_SCENARIO(cancel, a_deadline_is_inherited_and_a_timer_still_falls_due, 1)
{
    lull_delay_queue queue;
    lull_time start = lull_now();
    SIM_CHECK(lull_cancel_token_init(&root, NULL, start + 2 * LULL_SECOND) == 0);
    make_family();
    SIM_CHECK(lull_delay_queue_init_with(&queue, 1, &sim_allocator) == 0);
    SIM_CHECK(lull_delay_queue_push(&queue, "", start + LULL_SECOND, NULL) == 0);
    SIM_CHECK(lull_delay_queue_pop_timed(&queue, &(char){0}, lull_until(&children[0])) == 0);
    SIM_CHECK(lull_now() >= start + LULL_SECOND && lull_cancel_token_check(&children[0]) == 0);
    SIM_CHECK(lull_delay_queue_pop_timed(&queue, &(char){0}, lull_until(&children[0])) == ETIMEDOUT);
    SIM_CHECK(lull_cancel_token_check(&children[1]) == ETIMEDOUT);
}

static void leave_synch2(void *unused)
{
    (void)unused;
    lull_synch2_leave(&synch, 0);
}

SIM_SCENARIO(cancel, a_side_with_a_token_sees_a_grant_that_came_before_it_slept, 2)
{
    lull_synch2_enter(&synch, 0);
    sim_spawn(leave_synch2, NULL);
    enter_synch2(NULL);
}
