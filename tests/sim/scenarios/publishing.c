/* The less obvious calls that promise to acquire. One thread writes `message` and makes its call. The other
 * gives way to it, which orders nothing, and may read the message if its own call shows the first one's
 * effect. */
#include "../../../prims/park/lookout.h"
#include "../../common/selectables.h"
#include "rcu_objects.h"

static int message;

static void run_unordered(void (*body)(void *arg), void *arg)
{
    sim_spawn(body, arg);
    sim_give_way();
}

static void write_and_set(void *event)
{
    message = 1;
    lull_event_set(event);
}

SIM_SCENARIO(publishing, to_the_reset_of_an_event, 1)
{
    static lull_event event;
    run_unordered(write_and_set, &event);
    lull_event_reset(&event);
    SIM_CHECK(lull_arch_add32(&event.impl_state, 0, LULL_ORDER_RELAXED) == LULL_IMPL_EVENT_SET ||
              message == 1);
}

static void write_and_close(void *channel)
{
    message = 1;
    lull_channel_close(channel);
}

SIM_SCENARIO(publishing, to_a_push_in_place_that_finds_the_channel_closed, 1)
{
    static lull_channel channel;
    SIM_CHECK(lull_channel_init_with(&channel, 1, 1, &sim_allocator) == 0);
    run_unordered(write_and_close, &channel);
    SIM_CHECK(lull_channel_begin_push(&channel, &(void *){NULL}) == 0 || message == 1);
}

static void write_and_init(void *flag)
{
    message = 1;
    SIM_CHECK(lull_ipc_flag_init(flag) == 0);
}

SIM_SCENARIO(publishing, to_an_attach, 1)
{
    static lull_ipc_flag flag;
    run_unordered(write_and_init, &flag);
    SIM_CHECK(lull_ipc_flag_attach(&flag, sizeof flag) == EAGAIN ||
              (message == 1 && !lull_ipc_flag_get(&flag)));
}

static void swap_in_an_object(void *unused)
{
    (void)unused;
    SIM_CHECK(lull_rcu_compare_and_swap(current, NULL, make_object()));
}

SIM_SCENARIO(publishing, from_one_compare_and_swap_to_the_next, 1)
{
    run_unordered(swap_in_an_object, NULL);
    struct object *seen =
        (struct object *)(uintptr_t)lull_arch_load64((uint64_t *)&current, LULL_ORDER_RELAXED);
    SIM_CHECK(seen == NULL || (lull_rcu_compare_and_swap(current, seen, NULL) && seen->value == 1));
}

static void write_message(lull_rcu_head *head)
{
    (void)head;
    message = 1;
}

SIM_SCENARIO(publishing, from_a_callback_to_a_count_of_none_pending, 1)
{
    set_up(false);
    lull_rcu_domain_retire(domain, &current->head, write_message);
    run_unordered(synchronize, NULL);
    SIM_CHECK(lull_rcu_domain_pending(domain) == 1 || message == 1);
}

static void count_pending(void *fresh)
{
    SIM_CHECK(lull_rcu_domain_pending(fresh) == 0);
}

SIM_SCENARIO(publishing, from_the_first_use_of_a_domain_to_the_second, 1)
{
    static lull_rcu_domain fresh;
    run_unordered(count_pending, &fresh);
    SIM_CHECK(lull_rcu_domain_poll(&fresh) == 0);
}

static const struct blocker *blocker;

static void write_and_release(void *object)
{
    message = 1;
    blocker->release(object);
}

static void *make_source(lull_source *source)
{
    const struct selectable *kind = selectables;
    while (kind[1].name != NULL && sim_choose(2) == 1)
        kind++;
    blocker = blocker_of(kind);
    blocker_allocator = &sim_allocator;
    void *object = sim_alloc(blocker->size);
    blocker_prepare(blocker, object);
    *source = kind->source(object);
    return object;
}

SIM_SCENARIO(publishing, to_a_plan_that_finds_its_source_ready, 1)
{
    lull_source source;
    run_unordered(write_and_release, make_source(&source));
    SIM_CHECK(lull_lookout_plan(&(lull_watch_plan){0}, &source) || message == 1);
}

/* No waker will come for this lookout, so it must see the change for itself. */
SIM_SCENARIO(publishing, to_a_lookout_that_is_posted_just_too_late, 3)
{
    lull_source source;
    lull_lookout lookout;
    void *object = make_source(&source);
    SIM_CHECK(lull_lookout_plan(&lookout.plan, &source));
    run_unordered(write_and_release, object);
    lull_lookout_post(&lookout, lull_watch_acknowledge, NULL);
    SIM_CHECK(lull_lookout_is_promising(&lookout));
    (void)lull_lookout_recall(&lookout);
}

static lull_channel channel;
static lull_unbounded_queue queue;

static void pass_two_items_singly(void *unused)
{
    (void)unused;
    for (int i = 0; i < 2; i++) {
        SIM_CHECK(lull_channel_push(&channel, "") == 0 && lull_channel_pop(&channel, &(char){0}) == 0);
        SIM_CHECK(lull_unbounded_queue_push(&queue, "") == 0 &&
                  lull_unbounded_queue_pop(&queue, &(char){0}) == 0);
    }
}

/* The lengths order nothing for their callers, but must not pair one end's old position with the other's new.
 */
SIM_SCENARIO(publishing, from_one_end_of_a_queue_to_a_length, 1)
{
    SIM_CHECK(lull_channel_init_with(&channel, 4, 1, &sim_allocator) == 0);
    SIM_CHECK(lull_unbounded_queue_init_with(&queue, 1, &sim_allocator) == 0);
    run_unordered(pass_two_items_singly, NULL);
    SIM_CHECK(sim_choose(2) == 0 ? lull_channel_length(&channel) <= 2
                                 : lull_unbounded_queue_length(&queue) <= 1);
}
