/* The poller, under real epoll. */
#include "../common/counting_allocator.h"
#include "../common/selectables.h"
#include "all.h"

#include <fcntl.h>
#include <sys/epoll.h>
#include <sys/resource.h>
#include <unistd.h>

static lull_poller poller;
static int loop;
static lull_event never;

static void start_loop(const lull_source *sources, size_t count, uint32_t mode)
{
    CHECK_EQ(lull_poller_init(&poller, sources, count), 0);
    loop = epoll_create1(EPOLL_CLOEXEC);
    CHECK_EQ(epoll_ctl(loop, EPOLL_CTL_ADD, lull_poller_fd(&poller),
                       &(struct epoll_event){.events = EPOLLIN | mode}),
             0);
}

static void end_loop(void)
{
    CHECK_EQ(close(loop), 0);
    lull_poller_destroy(&poller);
}

static bool is_readable(int timeout_ms)
{
    int count;
    while ((count = epoll_wait(loop, &(struct epoll_event){0}, 1, timeout_ms)) < 0)
        CHECK_EQ(errno, EINTR);
    return count == 1;
}

static size_t await_next(void)
{
    size_t which = SIZE_MAX;
    while (is_readable(-1) && lull_poller_next(&poller, &which) != 0)
        continue;
    return which;
}

static void check_idle(void)
{
    CHECK_EQ(lull_poller_next(&poller, NULL), EBUSY);
    CHECK(!is_readable(0));
}

static void expect_second(void *unused)
{
    (void)unused;
    CHECK_EQ(await_next(), 1);
}

static void poll_one_kind(const struct selectable *kind, uint32_t mode)
{
    const struct blocker *blocker = blocker_of(kind);
    void *object = pages_map(blocker->size);
    blocker_prepare(blocker, object);
    start_loop((lull_source[]){lull_event_source(&never), kind->source(object)}, 2, mode);
    CHECK(!is_readable(0));
    for (int round = 0; round < (kind->is_used_up ? 3 : 1); round++) {
        struct thread *looper = START(expect_second, NULL);
        sleep_ns(200 * MICROSECOND);
        blocker->release(object);
        thread_join(looper);
        CHECK(mode == EPOLLET || is_readable(0));
        CHECK_EQ(blocker->wait(object, 0), 0);
        CHECK(kind->is_used_up || lull_poller_mute(&poller, 1, true) == 0);
        check_idle();
    }
    end_loop();
    blocker_destroy(blocker, object);
}

SCENARIO(poller, sees_every_kind_by_level_and_by_edge)
{
    for (const struct selectable *kind = selectables; kind->name != NULL; kind++) {
        scenario_case("%s", kind->name);
        poll_one_kind(kind, 0);
        poll_one_kind(kind, EPOLLET);
    }
}

SCENARIO(poller, gives_ready_sources_turns_and_can_mute_them)
{
    lull_event *set = pages_map(sizeof *set);
    lull_event_set(set);
    start_loop((lull_source[]){lull_event_source(set), lull_event_source(&never), lull_event_source(set)}, 3,
               0);
    for (size_t turn = 0; turn < 6; turn++)
        CHECK_EQ(await_next(), turn % 2 * 2);
    CHECK(lull_poller_mute(&poller, 0, true) == 0 && await_next() == 2 && await_next() == 2);
    CHECK_EQ(lull_poller_mute(&poller, 2, true), 0);
    check_idle();
    CHECK(lull_poller_mute(&poller, 0, false) == 0 && await_next() == 0);
    CHECK_EQ(lull_poller_mute(&poller, 0, true), 0);
    pages_unmap(set, sizeof *set);
    check_idle();
    CHECK_EQ(lull_poller_mute(&poller, 3, true), EINVAL);
    end_loop();
}

SCENARIO(poller, is_readable_when_an_item_or_a_token_falls_due)
{
    lull_delay_queue timers;
    lull_cancel_token token;
    lull_delay_handle handle = 0;
    lull_time end = lull_after(30 * MILLISECOND);
    CHECK(lull_delay_queue_init(&timers, 1) == 0 && lull_cancel_token_init(&token, NULL, end) == 0);
    start_loop((lull_source[]){lull_cancel_token_source(&token)}, 1, 0);
    CHECK(await_next() == 0 && lull_now() >= end);
    end_loop();

    start_loop((lull_source[]){lull_delay_queue_pop_source(&timers)}, 1, EPOLLET);
    for (int round = 0; round < 3; round++) {
        CHECK_EQ(lull_delay_queue_push(&timers, "", lull_after(3600 * SECOND), &handle), 0);
        check_idle();
        lull_time due = lull_after(2 * MILLISECOND);
        CHECK_EQ(lull_delay_queue_rearm(&timers, handle, due), 0);
        CHECK(await_next() == 0 && lull_now() >= due);
        CHECK_EQ(lull_delay_queue_pop_try(&timers, &(char){0}), 0);
        check_idle();
    }
    end_loop();
    lull_delay_queue_destroy(&timers);
}

static int lowest_free_descriptor(void)
{
    int fd = dup(STDERR_FILENO);
    CHECK_EQ(close(fd), 0);
    return fd;
}

SCENARIO(poller, fails_cleanly)
{
    lull_delay_queue timers;
    struct counting_allocator allocator;
    counting_allocator_init(&allocator);
    CHECK_EQ(lull_delay_queue_init(&timers, 1), 0);
    lull_source source = lull_delay_queue_pop_source(&timers);
    CHECK(lull_poller_init(&poller, &source, 0) == EINVAL &&
          lull_poller_init(&poller, &(lull_source){0}, 1) == EINVAL);
    CHECK_EQ(lull_poller_init_with(&poller, &source, 1, NULL), EINVAL);
    allocator.failing_request = 1;
    CHECK_EQ(lull_poller_init_with(&poller, &source, 1, &allocator.calls), ENOMEM);
    struct rlimit before;
    CHECK_EQ(getrlimit(RLIMIT_NOFILE, &before), 0);
    int first = lowest_free_descriptor();
    for (rlim_t room = 0; room < 3; room++) {
        CHECK_EQ(setrlimit(RLIMIT_NOFILE, &(struct rlimit){(rlim_t)first + room, before.rlim_max}), 0);
        CHECK_EQ(lull_poller_init_with(&poller, &source, 1, &allocator.calls), EMFILE);
        CHECK_EQ(setrlimit(RLIMIT_NOFILE, &before), 0);
        CHECK_EQ(lowest_free_descriptor(), first);
    }
    CHECK(lull_poller_fd(&poller) == -1 && lull_poller_next(&poller, NULL) == EINVAL);
    CHECK_EQ(lull_poller_init_with(&poller, &source, 1, &allocator.calls), 0);
    CHECK_EQ(fcntl(lull_poller_fd(&poller), F_GETFD), FD_CLOEXEC);
    lull_poller_destroy(&poller);
    lull_poller_destroy(&poller);
    CHECK(allocator.bytes == 0 && lowest_free_descriptor() == first);
    lull_delay_queue_destroy(&timers);
}

static void use_inherited(void *unused)
{
    (void)unused;
    lull_event_set(&never);
    CHECK_EQ(lull_poller_next(&poller, NULL), EINVAL);
    lull_poller_destroy(&poller);
}

SCENARIO(poller, is_left_alone_by_a_fork_child)
{
    if (!scenario_needs_real_fork())
        return;
    start_loop((lull_source[]){lull_event_source(&never)}, 1, 0);
    child_join(child_start(use_inherited, NULL));
    CHECK(!is_readable(0));
    lull_event_set(&never);
    CHECK_EQ(await_next(), 0);
    end_loop();
}

/* The first thread is the loop. The others wait until it has taken each item, so it goes idle all the time.
 */
static lull_queue requests;
static lull_latch feeders;
static lull_auto_event replies[STRESS_MAX_THREADS];

static void prepare_requests(unsigned threads)
{
    CHECK(lull_queue_init(&requests, 4, sizeof(unsigned)) == 0 &&
          lull_latch_init(&feeders, threads - 1) == 0);
    start_loop((lull_source[]){lull_queue_pop_source(&requests), lull_latch_source(&feeders)}, 2, EPOLLET);
}

static void serve_requests(struct stresser *self)
{
    for (size_t which = 0; which == 0 && is_readable(-1);) {
        for (unsigned from = 0; which == 0 && lull_poller_next(&poller, &which) == 0;) {
            if (lull_queue_pop_try(&requests, &from) == 0) {
                self->count--;
                lull_auto_event_set(&replies[from]);
            }
        }
    }
    end_loop();
}

static void request_or_serve(struct stresser *self)
{
    if (self->index == 0) {
        serve_requests(self);
        return;
    }
    for (; stress_continues(); self->count++) {
        CHECK_EQ(lull_queue_push(&requests, &self->index), 0);
        lull_auto_event_wait(&replies[self->index]);
        stress_dither(self);
    }
    lull_latch_count_down(&feeders);
}

static void check_requests(unsigned threads, uint64_t count)
{
    (void)threads;
    CHECK_EQ(count, 0);
    lull_queue_destroy(&requests);
}

SCENARIO(poller, misses_no_edge_under_stress)
{
    stress_run(&(struct stress){prepare_requests, request_or_serve, check_requests});
}

SCENARIO(poller, goes_quiet_until_the_next_timer_once_the_first_is_popped)
{
    lull_delay_queue timers;
    CHECK_EQ(lull_delay_queue_init(&timers, 1), 0);
    CHECK(lull_delay_queue_push(&timers, "", lull_after(20 * MILLISECOND), NULL) == 0 &&
          lull_delay_queue_push(&timers, "", lull_after(3600 * SECOND), NULL) == 0);
    const lull_source source = lull_delay_queue_pop_source(&timers);
    start_loop(&source, 1, 0);
    CHECK(await_next() == 0 && lull_delay_queue_pop_try(&timers, &(char){0}) == 0);
    check_idle();
    CHECK(!is_readable(5));
    end_loop();
    lull_delay_queue_destroy(&timers);
}
