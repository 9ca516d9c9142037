#include "../common/counting_allocator.h"
#include "all.h"

#include <lull_posix.h>
#include <string.h>
#include <unistd.h>

static lull_delay_executor executor;
static char ran[16];
static char dropped[16];

static void note(void *letter)
{
    ran[strlen(ran)] = (char)(uintptr_t)letter;
}

static void note_dropped(void (*task)(void *arg), void *letter, void *context)
{
    CHECK(task == note && context == dropped);
    dropped[strlen(dropped)] = (char)(uintptr_t)letter;
}

static void init_with(lull_executor target)
{
    CHECK_EQ(
        lull_delay_executor_init(&executor, &(lull_delay_executor_options){target, note_dropped, dropped}),
        0);
}

static lull_delay_handle schedule(char letter, lull_time due)
{
    lull_delay_handle timer = 0;
    CHECK_EQ(lull_delay_executor_schedule(&executor, note, (void *)(uintptr_t)letter, due, &timer), 0);
    return timer;
}

SCENARIO(delay_executor, draining_runs_tasks_in_order_and_on_time)
{
    init_with((lull_executor){NULL, NULL});
    lull_time now = lull_now();
    lull_time last = now + 5 * MILLISECOND;
    (void)schedule('d', last);
    (void)schedule('b', now); /* due at once, but after the overdue one */
    lull_delay_handle overdue = schedule('a', 0);
    CHECK_EQ(lull_delay_executor_cancel(&executor, schedule('x', 0)), 0);
    CHECK_EQ(lull_delay_executor_rearm(&executor, schedule('e', LULL_FOREVER), last), 0);
    CHECK_EQ(lull_delay_executor_schedule(&executor, NULL, NULL, 0, NULL), EINVAL);
    CHECK_EQ(lull_delay_executor_close(&executor, (lull_delay_executor_mode)2), EINVAL);
    CHECK_EQ(lull_delay_executor_wait_try(&executor), EBUSY);
    CHECK_EQ(lull_delay_executor_shutdown_timed(&executor, LULL_DELAY_EXECUTOR_DRAIN, 0), ETIMEDOUT);
    pthread_t worker;
    CHECK_EQ(lull_delay_executor_start(&executor, &worker), 0);
    CHECK_EQ(lull_delay_executor_shutdown(&executor, LULL_DELAY_EXECUTOR_DRAIN), 0);
    CHECK(strcmp(ran, "abde") == 0 && *dropped == '\0' && lull_now() >= last);
    CHECK_EQ(lull_delay_executor_cancel(&executor, overdue), ENOENT);
    CHECK_EQ(lull_delay_executor_schedule(&executor, note, NULL, 0, NULL), EPIPE);
    CHECK_EQ(pthread_join(worker, NULL), 0);
    lull_delay_executor_destroy(&executor);
}

static int refuse_b(void (*task)(void *arg), void *letter, void *context)
{
    (void)context;
    if (letter == (void *)'b')
        return ENOMEM;
    task(letter);
    return 0;
}

static void shut_down(void *unused)
{
    (void)unused;
    CHECK_EQ(lull_delay_executor_shutdown(&executor, LULL_DELAY_EXECUTOR_DROP), 0);
}

SCENARIO(delay_executor, reports_refused_and_dropped_tasks_and_shuts_down_from_a_task)
{
    init_with((lull_executor){refuse_b, NULL});
    (void)schedule('e', LULL_FOREVER);
    for (const char *letter = "abc"; *letter != '\0'; letter++)
        (void)schedule(*letter, 0);
    CHECK_EQ(lull_delay_executor_schedule(&executor, shut_down, NULL, 0, NULL), 0);
    (void)schedule('d', 0);
    (void)lull_delay_executor_run(&executor);
    CHECK(strcmp(ran, "ac") == 0 && strcmp(dropped, "bde") == 0);
    CHECK_EQ(lull_delay_executor_wait_try(&executor), 0);
    lull_delay_executor_destroy(&executor);
    CHECK_EQ(lull_delay_executor_wait(&executor), EINVAL);
    CHECK_EQ(lull_delay_executor_run(&executor), EINVAL);
}

static void wait_for_itself(void *unused)
{
    (void)unused;
    (void)lull_delay_executor_wait(&executor);
}

static void work(void *unused)
{
    (void)unused;
    (void)lull_delay_executor_run(&executor);
}

SCENARIO(delay_executor, waiting_from_its_own_task_aborts)
{
    CHECK_EQ(lull_delay_executor_init(&executor, NULL), 0);
    CHECK_EQ(lull_delay_executor_schedule(&executor, wait_for_itself, NULL, 0, NULL), 0);
    check_aborts(work, NULL,
                 "lull: lull_delay_executor_wait: called from the executor's own task or callback");
    lull_delay_executor_destroy(&executor);
}

static _Atomic uint64_t ended;

static void count(void *unused)
{
    (void)unused;
    ended++;
}

static void count_dropped(void (*task)(void *arg), void *arg, void *context)
{
    (void)context;
    task(arg);
}

static void shut_down_again(void (*task)(void *arg), void *arg, void *context)
{
    static int depth;
    CHECK_EQ(depth++, 0);
    count_dropped(task, arg, context);
    shut_down(NULL);
    depth--;
}

SCENARIO(delay_executor, a_close_from_on_dropped_does_not_recurse)
{
    CHECK_EQ(
        lull_delay_executor_init(&executor, &(lull_delay_executor_options){.on_dropped = shut_down_again}),
        0);
    for (int i = 0; i < 100; i++)
        CHECK_EQ(lull_delay_executor_schedule(&executor, count, NULL, LULL_FOREVER, NULL), 0);
    lull_delay_executor_destroy(&executor);
    CHECK_EQ(ended, 100);
}

static void work_and_destroy(void *unused)
{
    struct thread *worker = START_BLOCKED(work, unused);
    CHECK_EQ(lull_delay_executor_schedule(&executor, count, NULL, 0, NULL), 0);
    CHECK_EQ(lull_delay_executor_shutdown(&executor, LULL_DELAY_EXECUTOR_DRAIN), 0);
    CHECK_EQ(ended, 1);
    thread_join(worker);
    lull_delay_executor_destroy(&executor);
}

SCENARIO(delay_executor, a_fork_child_does_not_wait_for_its_parents_worker)
{
    if (!scenario_needs_real_fork())
        return;
    CHECK_EQ(lull_delay_executor_init(&executor, NULL), 0);
    struct thread *worker = START_BLOCKED(work, NULL);
    child_join(child_start(work_and_destroy, NULL));
    work_and_destroy(NULL);
    thread_join(worker);
}

static pid_t child;

static void fork_here(void *unused)
{
    (void)unused;
    child = fork();
    CHECK(child >= 0);
}

static void close_and_expect_a_worker(void *unused)
{
    (void)unused;
    CHECK_EQ(lull_delay_executor_close(&executor, LULL_DELAY_EXECUTOR_DRAIN), 0);
    CHECK_EQ(lull_delay_executor_wait_try(&executor), EBUSY);
}

SCENARIO(delay_executor, a_worker_that_forks_is_a_worker_in_the_child)
{
    if (!scenario_needs_real_fork())
        return;
    CHECK_EQ(lull_delay_executor_init(&executor, NULL), 0);
    CHECK_EQ(lull_delay_executor_schedule(&executor, fork_here, NULL, 0, NULL), 0);
    CHECK_EQ(lull_delay_executor_schedule(&executor, close_and_expect_a_worker, NULL, 0, NULL), 0);
    CHECK_EQ(lull_delay_executor_run(&executor), 0);
    lull_delay_executor_destroy(&executor);
    if (child == 0)
        _exit(0);
    child_join(child);
}

SCENARIO(delay_executor, survives_a_failure_of_each_allocation)
{
    struct counting_allocator allocator;
    for (size_t failing = 1; failing == 1 || failing <= allocator.requests; failing++) {
        counting_allocator_init(&allocator);
        allocator.failing_request = failing;
        int result = lull_delay_executor_init_with(
            &executor, &(lull_delay_executor_options){.on_dropped = count_dropped}, &allocator.calls);
        CHECK_EQ(result, failing <= 2 ? ENOMEM : 0);
        uint64_t scheduled = 0;
        ended = 0;
        for (int i = 0; result == 0 && i < 40; i++)
            scheduled += lull_delay_executor_schedule(&executor, count, NULL, i, NULL) == 0;
        lull_delay_executor_destroy(&executor);
        CHECK(ended == scheduled && (result != 0 || scheduled >= 39) && allocator.bytes == 0);
        allocator.requests += failing <= 2;
    }
}

static atomic_uint clients;

static void prepare(unsigned threads)
{
    clients = threads / 2;
    ended = 0;
    CHECK_EQ(lull_delay_executor_init(&executor, &(lull_delay_executor_options){.on_dropped = count_dropped}),
             0);
}

static void schedule_or_work(struct stresser *self)
{
    if (self->index % 2 == 1) {
        work(NULL);
        return;
    }
    for (lull_delay_handle timer = 0; stress_continues() && self->count < 5000; stress_dither(self)) {
        if (random_below(&self->random, 4) == 0)
            self->count -= lull_delay_executor_cancel(&executor, timer) == 0;
        else
            self->count += lull_delay_executor_schedule(
                               &executor, count, NULL,
                               lull_after(random_below(&self->random, 200 * MICROSECOND)), &timer) == 0;
    }
    if (--clients == 0)
        CHECK_EQ(
            lull_delay_executor_shutdown(&executor, (lull_delay_executor_mode)random_below(&self->random, 2)),
            0);
}

static void check_ends(unsigned threads, uint64_t total)
{
    (void)threads;
    CHECK_EQ(ended, total);
    lull_delay_executor_destroy(&executor);
}

SCENARIO(delay_executor, stress)
{
    stress_run(&(struct stress){prepare, schedule_or_work, check_ends});
}
