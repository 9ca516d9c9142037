/* RCU's calls. rcu_threads.c covers threads and fork, and rcu_torture.c the two kinds of fence. */
#include "../../prims/rcu/domain.h"
#include "all.h"

#include <lull_posix.h>

static lull_rcu_head heads[5000];
static atomic_int reclaimed;

static void count(lull_rcu_head *head)
{
    (void)head;
    reclaimed++;
}

/* A reader that stays inside until told. */
struct reader {
    lull_rcu_domain *domain;
    lull_flag2 leave;
    struct thread *thread;
};

static void stay_inside(void *arg)
{
    struct reader *reader = arg;
    lull_rcu_domain_read_lock(reader->domain);
    lull_flag2_wait_until(&reader->leave, true);
    lull_rcu_domain_read_unlock(reader->domain);
}

static void start_reader(struct reader *reader, lull_rcu_domain *domain)
{
    *reader = (struct reader){.domain = domain};
    reader->thread = START_BLOCKED(stay_inside, reader);
}

static void end_reader(struct reader *reader)
{
    lull_flag2_set(&reader->leave, true);
    thread_join(reader->thread);
}

static void synchronize(void *unused)
{
    (void)unused;
    lull_rcu_synchronize();
}

static void retire_and_synchronize(void *unused)
{
    lull_rcu_retire(&heads[0], count);
    synchronize(unused);
}

/* The design's worked example. One reader is inside before a retire, and a second comes between the two
 * halves of the synchronize that follows. Only the first holds it up. */
SCENARIO(rcu, a_grace_period_waits_only_for_earlier_readers)
{
    struct reader first;
    struct reader second;
    lull_rcu_state_of(lull_rcu_default_domain())->period_ticks =
        UINT64_MAX; /* a poll would do the first half early */
    start_reader(&first, lull_rcu_default_domain());
    struct thread *updater = START_BLOCKED(retire_and_synchronize, NULL);
    start_reader(&second, lull_rcu_default_domain());
    long sleeps = thread_sleep_count(updater);
    sleep_ns(30 * MILLISECOND);
    CHECK(!thread_was_woken(updater, sleeps) && reclaimed == 0); /* it does not poll */
    end_reader(&first);
    thread_join(updater);
    CHECK_EQ(reclaimed, 1);
    end_reader(&second);
}

SCENARIO(rcu, a_stalled_reader_holds_up_only_its_domain)
{
    static lull_rcu_domain domains[300];
    struct reader reader;
    start_reader(&reader, &domains[0]);
    lull_rcu_domain_retire(&domains[0], &heads[0], count);
    lull_time deadline = lull_after(2 * MILLISECOND);
    CHECK_EQ(lull_rcu_domain_synchronize_timed(&domains[0], deadline), ETIMEDOUT);
    CHECK(lull_now() >= deadline);
    CHECK_EQ(lull_rcu_domain_barrier_timed(&domains[0], 0), ETIMEDOUT);
    CHECK_EQ(lull_rcu_domain_poll(&domains[0]), EBUSY);
    CHECK_EQ(lull_rcu_domain_pending(&domains[0]), 1);
    for (size_t i = 1; i < COUNT_OF(domains); i++) {
        CHECK_EQ(lull_rcu_domain_synchronize_timed(&domains[i], 0), 0);
        lull_rcu_domain_read_lock(&domains[i]);
    }
    lull_rcu_synchronize();
    for (size_t i = 1; i < COUNT_OF(domains); i++)
        lull_rcu_domain_read_unlock(&domains[i]);
    end_reader(&reader);
    CHECK(lull_rcu_domain_poll(&domains[0]) == 0 && reclaimed == 1);
}

/* The callback's own reader has left, and a later one holds up the barrier's second half. */
SCENARIO(rcu, a_barrier_that_times_out_runs_what_it_has_made_ready)
{
    struct reader reader;
    start_reader(&reader, lull_rcu_default_domain());
    lull_rcu_retire(&heads[0], count);
    CHECK_EQ(lull_rcu_poll(), EBUSY);
    end_reader(&reader);
    start_reader(&reader, lull_rcu_default_domain());
    CHECK_EQ(reclaimed, 0);
    CHECK_EQ(lull_rcu_barrier_timed(0), ETIMEDOUT);
    CHECK_EQ(reclaimed, 1);
    end_reader(&reader);
}

SCENARIO(rcu, only_the_outermost_unlock_ends_a_section)
{
    lull_rcu_read_lock();
    lull_rcu_domain_read_lock(lull_rcu_default_domain());
    struct thread *updater = START_BLOCKED(synchronize, NULL);
    lull_rcu_read_lock();
    lull_rcu_read_unlock();
    lull_rcu_read_unlock();
    sleep_ns(2 * MILLISECOND);
    CHECK(!updater->finished);
    lull_rcu_domain_read_unlock(lull_rcu_default_domain());
    thread_join(updater);
}

static void read_once(void *unused)
{
    (void)unused;
    lull_rcu_read_lock();
    lull_rcu_read_unlock();
}

/* Each of the first hundred retires the one after the last, and synchronizes. */
static void count_and_go_on(lull_rcu_head *head)
{
    static _Thread_local int depth;
    CHECK_EQ(depth++, 0);
    if (head < heads + 100) {
        lull_rcu_retire(head + 4900, count);
        lull_rcu_synchronize();
    }
    count(head);
    depth--;
}

SCENARIO(rcu, a_reader_that_holds_up_an_updater_may_retire_and_join)
{
    lull_rcu_read_lock();
    struct thread *updater = START_BLOCKED(synchronize, NULL);
    for (size_t i = 0; i < 4900; i++)
        lull_rcu_retire(&heads[i], count_and_go_on);
    thread_join(START(read_once, NULL));
    CHECK_EQ(reclaimed, 0);
    lull_rcu_read_unlock();
    thread_join(updater);
    lull_rcu_domain_destroy(lull_rcu_default_domain());
    CHECK_EQ(reclaimed, 5000);
}

static void free_head(lull_rcu_head *head)
{
    free(head);
}

SCENARIO(rcu, the_backlog_is_bounded_by_count_and_by_time)
{
    for (int i = 0; i < 100000; i++) {
        lull_rcu_head *head = malloc(sizeof *head);
        CHECK(head != NULL);
        lull_rcu_read_lock();
        lull_rcu_retire(head, free_head);
        lull_rcu_read_unlock();
        CHECK(lull_rcu_pending() <= 2048);
    }
    CHECK_EQ(lull_rcu_poll(), 0);
    lull_rcu_retire(&heads[0], count);
    sleep_ns(15 * MILLISECOND);
    lull_rcu_retire(&heads[1], count);
    CHECK(reclaimed == 2 && lull_rcu_pending() == 0);
}

static lull_flag2 may_finish;

static void finish_when_told(lull_rcu_head *head)
{
    lull_flag2_wait_until(&may_finish, true);
    count(head);
}

static void retire_slow_one(void *unused)
{
    lull_rcu_retire(&heads[0], finish_when_told);
    synchronize(unused);
}

static void barrier(void *expected)
{
    lull_rcu_barrier();
    CHECK_EQ(reclaimed, *(int *)expected);
}

SCENARIO(rcu, barrier_waits_for_a_callback_that_is_running_elsewhere)
{
    struct thread *runner = START_BLOCKED(retire_slow_one, NULL);
    lull_rcu_synchronize();
    struct thread *waiter = START_BLOCKED(barrier, &(int){1});
    lull_flag2_set(&may_finish, true);
    thread_join(waiter);
    thread_join(runner);
}

static pthread_t main_thread;

static void count_elsewhere(lull_rcu_head *head)
{
    CHECK(!pthread_equal(pthread_self(), main_thread));
    count(head);
    lull_flag2_set(&may_finish, true);
}

static void retire_all_elsewhere(void)
{
    main_thread = pthread_self();
    for (size_t i = 0; i < COUNT_OF(heads); i++)
        lull_rcu_retire(&heads[i], count_elsewhere);
    lull_rcu_synchronize();
    barrier(&(int){COUNT_OF(heads)});
}

static void work(void *unused)
{
    (void)unused;
    CHECK_EQ(lull_rcu_run(), 0);
}

SCENARIO(rcu, a_lent_thread_runs_every_callback)
{
    struct thread *worker = START_BLOCKED(work, NULL);
    CHECK_EQ(lull_rcu_run(), EBUSY);
    retire_all_elsewhere();
    lull_flag2_set(&may_finish, false);
    lull_rcu_retire(&heads[0], count_elsewhere); /* and then nothing more */
    lull_flag2_wait_until(&may_finish, true);
    lull_rcu_stop();
    thread_join(worker);

    pthread_t again;
    CHECK_EQ(lull_rcu_start(&again), 0);
    lull_rcu_stop();
    CHECK_EQ(pthread_join(again, NULL), 0);
}

static int schedule_now(void (*task)(void *arg), void *arg, void *executor)
{
    return lull_delay_executor_schedule(executor, task, arg, 0, NULL);
}

SCENARIO(rcu, an_executor_runs_every_callback_until_it_refuses)
{
    lull_delay_executor executor;
    pthread_t worker;
    CHECK_EQ(lull_delay_executor_init(&executor, NULL), 0);
    CHECK_EQ(lull_delay_executor_start(&executor, &worker), 0);
    lull_rcu_set_executor(&(lull_executor){schedule_now, &executor});
    retire_all_elsewhere();
    CHECK_EQ(lull_delay_executor_shutdown(&executor, LULL_DELAY_EXECUTOR_DRAIN), 0);
    lull_rcu_retire(&heads[0], count);
    barrier(&(int){COUNT_OF(heads) + 1});
    CHECK_EQ(pthread_join(worker, NULL), 0);
    lull_delay_executor_destroy(&executor);
}

static void retire_again_and_synchronize(lull_rcu_head *head)
{
    count(head);
    if (lull_flag2_get(&may_finish))
        return;
    lull_rcu_retire(head, retire_again_and_synchronize);
    lull_rcu_synchronize();
}

SCENARIO(rcu, a_callback_that_keeps_retiring_itself_holds_no_caller)
{
    lull_rcu_retire(&heads[0], retire_again_and_synchronize);
    lull_rcu_synchronize();
    CHECK(reclaimed > 1 && lull_rcu_poll() == EBUSY);
    lull_rcu_barrier();
    struct thread *worker = START(work, NULL);
    for (int before = reclaimed; reclaimed < before + 100;)
        sleep_ns(100 * MICROSECOND);
    lull_rcu_stop();
    thread_join(worker);
    lull_flag2_set(&may_finish, true);
    lull_rcu_domain_destroy(lull_rcu_default_domain());
}

static void call_barrier(lull_rcu_head *head)
{
    barrier(head);
}

static void misuse(void *kind)
{
    if (*(int *)kind == 0)
        lull_rcu_read_lock();
    if (*(int *)kind == 1)
        lull_rcu_retire(heads, call_barrier);
    if (*(int *)kind == 2) {
        read_once(NULL);
        lull_rcu_read_unlock();
    }
    lull_rcu_synchronize();
}

SCENARIO(rcu, misuse_aborts)
{
    check_aborts(misuse, &(int){0}, "lull: lull_rcu_synchronize: called inside a read section");
    check_aborts(misuse, &(int){1}, "lull: lull_rcu_barrier: called from a callback");
    check_aborts(misuse, &(int){2}, "lull: lull_rcu_read_unlock: the thread is not inside a read section");
}

_Static_assert(sizeof(lull_rcu_head) <= 16, "size target");
