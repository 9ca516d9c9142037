/* The channel. every_wait.c has its timeouts and its freeing. */
#include "../../../prims/containers/channel.h"
#include "../sim.h"

static lull_channel channel;

/* Both halves of an item are its number. */
typedef struct {
    uint64_t halves[2];
} item;

static void make_channel(size_t capacity)
{
    SIM_CHECK(lull_channel_init_with(&channel, capacity, sizeof(item), &sim_allocator) == 0);
}

enum way { COPIED, IN_A_BATCH, IN_PLACE, WAYS };

static int push(uint64_t number, enum way way)
{
    item sent = {{number, number}};
    void *slot = NULL;
    if (way != IN_PLACE)
        return way == COPIED ? lull_channel_push(&channel, &sent)
                             : lull_channel_push_many(&channel, &sent, 1, &(size_t){0});
    if (lull_channel_begin_push(&channel, &slot) != 0)
        return EPIPE;
    *(item *)slot = sent;
    return lull_channel_end_push(&channel);
}

static uint64_t received;

static void receive_until_closed(void *unused)
{
    (void)unused;
    for (item got; lull_channel_pop(&channel, &got) == 0;)
        SIM_CHECK(got.halves[0] == ++received && got.halves[1] == received);
}

/* With one slot, the third item has the position of the first. */
SIM_SCENARIO(channel, items_arrive_whole_and_in_order_however_they_are_sent, 2)
{
    make_channel(1 + sim_choose(2));
    enum way way = (enum way)sim_choose(WAYS);
    sim_spawn(receive_until_closed, NULL);
    SIM_CHECK(push(1, COPIED) == 0 && push(2, way) == 0 && push(3, way) == 0);
    lull_channel_close(&channel);
    sim_join_all();
    SIM_CHECK(received == 3);
}

static uint64_t sent;

static void send_until_closed(void *unused)
{
    (void)unused;
    while (sent < 3 && push(sent + 1, COPIED) == 0)
        sent++;
}

SIM_SCENARIO(channel, a_third_threads_close_loses_no_item, 2)
{
    make_channel(1);
    sim_spawn(send_until_closed, NULL);
    sim_spawn(receive_until_closed, NULL);
    sim_yield();
    lull_channel_close(&channel);
    sim_join_all();
    SIM_CHECK(received == sent);
}

static void send_three_at_once(void *unused)
{
    (void)unused;
    static const item items[] = {{{1, 1}}, {{2, 2}}, {{3, 3}}};
    size_t moved = 0;
    SIM_CHECK(lull_channel_push_many(&channel, items, 3, &moved) == 0 && moved == 3);
}

SIM_SCENARIO(channel, a_batch_wraps_and_its_receiver_may_destroy, 3)
{
    make_channel(2);
    sim_spawn(send_three_at_once, NULL);
    void *slot = NULL;
    SIM_CHECK(lull_channel_begin_pop(&channel, &slot) == 0 && ((item *)slot)->halves[1] == 1 &&
              lull_channel_end_pop(&channel) == 0);
    item items[2];
    for (size_t count = 0, moved = 0; count < 2; count += moved)
        SIM_CHECK(lull_channel_pop_many(&channel, items + count, 2 - count, &moved) == 0);
    SIM_CHECK(items[0].halves[0] == 2 && items[1].halves[1] == 3);
    lull_channel_destroy(&channel);
}

SIM_SCENARIO(channel, a_stalled_receiver_holds_up_no_push_that_has_room, 2)
{
    make_channel(2);
    unsigned receiver = sim_spawn(receive_until_closed, NULL);
    SIM_CHECK(push(1, COPIED) == 0);
    sim_stall(receiver);
    SIM_CHECK(push(2, COPIED) == 0);
    lull_channel_close(&channel);
}
