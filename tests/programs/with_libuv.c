/* A libuv loop that a poller feeds with items and timers, until a token stops it. Exits with the line of a
 * failed check. */
#include <lull.h>
#include <unistd.h>
#include <uv.h>

#define CHECK(condition) ((condition) ? (void)0 : _exit(__LINE__))

enum { ITEMS, TIMERS, STOP, SOURCES };
enum { ITEM_COUNT = 20000, TIMER_COUNT = 20 };

static lull_channel items;
static lull_delay_queue timers;
static lull_cancel_token stop;
static lull_latch outstanding;
static lull_poller poller;

static void feed(void *unused)
{
    (void)unused;
    for (int i = 0; i < ITEM_COUNT; i++) {
        CHECK(lull_channel_push(&items, &i) == 0);
        lull_time due = lull_after(2 * LULL_MILLISECOND);
        if (i % (ITEM_COUNT / TIMER_COUNT) == 0)
            CHECK(lull_delay_queue_push(&timers, &due, due, NULL) == 0 && usleep(500) == 0);
    }
    lull_channel_close(&items);
    lull_latch_wait(&outstanding);
    lull_cancel_token_cancel(&stop);
}

static void take_item(void)
{
    static int expected;
    int item = 0;
    if (lull_channel_pop_try(&items, &item) == EPIPE) {
        CHECK(expected == ITEM_COUNT && lull_poller_mute(&poller, ITEMS, true) == 0);
        lull_latch_count_down(&outstanding);
    } else {
        CHECK(item == expected++);
    }
}

static void take_timer(void)
{
    lull_time due = 0;
    CHECK(lull_delay_queue_pop_try(&timers, &due) == 0 && lull_now() >= due);
    lull_latch_count_down(&outstanding);
}

static void on_readable(uv_poll_t *handle, int status, int events)
{
    CHECK(status == 0 && events == UV_READABLE);
    for (size_t which; lull_poller_next(&poller, &which) == 0;) {
        if (which == STOP) {
            uv_close((uv_handle_t *)handle, NULL);
            return;
        }
        (which == ITEMS ? take_item : take_timer)();
    }
}

int main(void)
{
    CHECK(lull_channel_init(&items, 16, sizeof(int)) == 0 &&
          lull_delay_queue_init(&timers, sizeof(lull_time)) == 0);
    CHECK(lull_latch_init(&outstanding, TIMER_COUNT + 1) == 0);
    const lull_source sources[SOURCES] = {lull_channel_pop_source(&items),
                                          lull_delay_queue_pop_source(&timers),
                                          lull_cancel_token_source(&stop)};
    CHECK(lull_poller_init(&poller, sources, SOURCES) == 0);
    uv_poll_t handle;
    uv_thread_t feeder;
    CHECK(uv_poll_init(uv_default_loop(), &handle, lull_poller_fd(&poller)) == 0);
    CHECK(uv_poll_start(&handle, UV_READABLE, on_readable) == 0 &&
          uv_thread_create(&feeder, feed, NULL) == 0);
    CHECK(uv_run(uv_default_loop(), UV_RUN_DEFAULT) == 0 && uv_thread_join(&feeder) == 0);
    CHECK(lull_latch_wait_try(&outstanding) == 0);
    lull_poller_destroy(&poller);
    return 0;
}
