/* RCU as threads come and go, and across fork. */
#include "../../kernel_if/thread_id.h"
#include "../../prims/rcu/domain.h"
#include "../../prims/rcu/registry.h"
#include "all.h"

#include <unistd.h>

static atomic_int reclaimed;

static void count_and_free(lull_rcu_head *head)
{
    reclaimed++;
    free(head);
}

static void read_and_retire(void *unused)
{
    (void)unused;
    lull_rcu_head *head = malloc(sizeof *head);
    CHECK(head != NULL);
    lull_rcu_read_lock();
    lull_rcu_retire(head, count_and_free);
    lull_rcu_read_unlock();
}

static size_t readers_scanned(void)
{
    size_t count = 0;
    for (lull_rcu_cursor cursor = {0}; lull_rcu_next_reader(&cursor) != NULL;)
        count++;
    return count;
}

SCENARIO(rcu_threads, short_lived_threads_leave_the_scan_flat)
{
#if defined(LULL_ARCH_TSAN) || defined(__SANITIZE_ADDRESS__)
    int threads = 2000;
#else
    int threads = getenv("LULL_TEST_EMULATED") != NULL ? 1000 : 100000;
#endif
    use_one_cpu(); /* where starting and joining is quickest */
    for (int i = 0; i < threads; i++) {
        if (i % 1000 == 0)
            scenario_case("thread %d", i);
        thread_join(START(read_and_retire, NULL));
        CHECK(readers_scanned() < LULL_RCU_CHUNK_READERS);
    }
    lull_rcu_barrier();
    CHECK_EQ(reclaimed, threads);
}

static lull_event leave;

static void stay_inside(void *unused)
{
    (void)unused;
    lull_rcu_read_lock();
    lull_event_wait(&leave);
    lull_rcu_read_unlock();
}

static void synchronize(void *unused)
{
    (void)unused;
    lull_rcu_synchronize();
}

static void go_on_alone(void *unused)
{
    int before = reclaimed;
    read_and_retire(unused);
    lull_rcu_barrier();
    CHECK(reclaimed > before);
    lull_rcu_read_lock();
    struct thread *updater = START_BLOCKED(synchronize, NULL);
    for (int i = 0; i < 50; i++) /* enough for a sweep, which must spare this thread's slot */
        thread_join(START(read_and_retire, NULL));
    CHECK(!updater->finished);
    lull_rcu_read_unlock();
    thread_join(updater);
}

/* The first to use RCU in the child is a new thread, which must keep the forking thread's section and drop
 * the other. */
static void go_on_inside(void *unused)
{
    struct thread *updater = START_BLOCKED(synchronize, unused);
    lull_rcu_read_unlock();
    if (lull_thread_mark(lull_thread_id()) == 0)
        (void)lull_rcu_poll();
    thread_join(updater);
    go_on_alone(unused);
}

/* Writers ask after no owners while the scan is this short. */
enum { SHORT_SCAN = 16 };

static void read_once(void)
{
    lull_rcu_read_lock();
    lull_rcu_read_unlock();
}

static lull_barrier all_have_read;
static lull_event burst_is_over;

static void read_in_a_burst(void *unused)
{
    (void)unused;
    read_once();
    (void)lull_barrier_arrive(&all_have_read);
    lull_event_wait(&burst_is_over);
}

static struct thread *burst[300];

static void start_burst(void)
{
    CHECK_EQ(lull_barrier_init(&all_have_read, COUNT_OF(burst) + 1), 0);
    for (size_t i = 0; i < COUNT_OF(burst); i++)
        burst[i] = START(read_in_a_burst, NULL);
    (void)lull_barrier_arrive(&all_have_read);
    CHECK(readers_scanned() >= COUNT_OF(burst));
}

static void end_burst(void)
{
    lull_event_set(&burst_is_over);
    for (size_t i = 0; i < COUNT_OF(burst); i++)
        thread_join(burst[i]);
}

static void synchronize_until_scans_are_short(void)
{
    while (readers_scanned() > SHORT_SCAN) /* the kernel forgets a thread some time after the join */
        lull_rcu_synchronize();
}

SCENARIO(rcu_threads, scans_shrink_after_a_burst_with_no_new_reader)
{
    start_burst();
    end_burst();
    synchronize_until_scans_are_short();
}

SCENARIO(rcu_threads, scans_shrink_to_a_reader_that_outlives_the_burst)
{
    start_burst();
    read_once(); /* in the slot after all of theirs */
    end_burst();
    synchronize_until_scans_are_short();
    lull_rcu_read_lock();
    struct thread *updater = START_BLOCKED(synchronize, NULL);
    lull_rcu_read_unlock();
    thread_join(updater);
}

static void check_scan_has_one_reader(void *unused)
{
    synchronize(unused);
    CHECK_EQ(readers_scanned(), 1);
}

SCENARIO(rcu_threads, a_fork_child_scans_only_its_own_reader)
{
    if (!scenario_needs_real_fork())
        return;
    start_burst();
    read_once();
    child_join(child_start(check_scan_has_one_reader, NULL));
    end_burst();
}

SCENARIO(rcu_threads, a_fork_child_keeps_only_its_own_section)
{
    if (!scenario_needs_real_fork())
        return;
    read_and_retire(NULL);
    struct thread *reader = START_BLOCKED(stay_inside, NULL);
    struct thread *updater = START_BLOCKED(synchronize, NULL);
    child_join(child_start(go_on_alone, NULL));
    lull_rcu_read_lock();
    child_join(child_start(go_on_inside, NULL));
    lull_rcu_read_unlock();
    lull_event_set(&leave);
    thread_join(reader);
    thread_join(updater);
}

static void poll_once(void *unused)
{
    (void)unused;
    (void)lull_rcu_poll();
}

static void poll_after_a_new_thread(void *unused)
{
    thread_join(START(poll_once, unused));
    poll_once(unused);
    thread_join(START(synchronize, unused));
}

static void fork_again(void *unused)
{
    child_join(child_start(poll_after_a_new_thread, unused));
}

static void fork_again_on_a_new_thread(void *unused)
{
    thread_join(START(fork_again, unused));
}

/* glibc gives the child's new thread the vanished reader's stack, and so its mark. */
SCENARIO(rcu_threads, a_grandchild_drops_the_section_of_a_thread_with_the_same_mark)
{
    if (!scenario_needs_real_fork())
        return;
    struct thread *reader = START_BLOCKED(stay_inside, NULL);
    child_join(child_start(fork_again_on_a_new_thread, NULL));
    lull_event_set(&leave);
    thread_join(reader);
}

static void check_flushes(void *expected)
{
    read_and_retire(NULL);
    lull_rcu_barrier();
    CHECK(reclaimed == *(int *)expected && lull_rcu_pending() == 0);
}

static struct {
    void (*task)(void *arg);
    void *arg;
} held;

static int hold_task(void (*task)(void *arg), void *arg, void *unused)
{
    (void)unused;
    held.task = task;
    held.arg = arg;
    return 0;
}

SCENARIO(rcu_threads, a_fork_child_drops_the_executor_and_mends_a_torn_list)
{
    if (!scenario_needs_real_fork())
        return;
    lull_rcu_set_executor(&(lull_executor){hold_task, NULL});
    read_and_retire(NULL);
    lull_rcu_synchronize();
    static lull_rcu_head stray;
    lull_rcu_state_of(lull_rcu_default_domain())->ready.last = &stray;
    child_join(child_start(check_flushes, &(int){2}));
}

static pid_t child = -1;

static void fork_here(lull_rcu_head *head)
{
    (void)head;
    child = fork();
    CHECK(child >= 0);
    (void)lull_rcu_pending();
}

SCENARIO(rcu_threads, a_child_of_a_callback_finishes_the_batch)
{
    if (!scenario_needs_real_fork())
        return;
    static lull_rcu_head head;
    lull_rcu_read_lock();
    lull_rcu_retire(&head, fork_here);
    read_and_retire(NULL);
    lull_rcu_read_unlock();
    lull_rcu_barrier();
    check_flushes(&(int){2});
    if (child == 0)
        _exit(0);
    child_join(child);
}

static void fork_and_stop_the_parent(lull_rcu_head *head)
{
    fork_here(head);
    if (child != 0)
        lull_rcu_stop();
}

SCENARIO(rcu_threads, a_lent_thread_that_forks_is_not_lent_in_the_child)
{
    if (!scenario_needs_real_fork())
        return;
    static lull_rcu_head head;
    lull_rcu_state_of(lull_rcu_default_domain())->period_ticks = UINT64_MAX; /* the retire must not run it */
    lull_rcu_retire(&head, fork_and_stop_the_parent);
    CHECK_EQ(lull_rcu_run(), 0);
    check_flushes(&(int){1});
    if (child == 0)
        _exit(0);
    child_join(child);
}

static void free_the_domain_and_run_the_task(void *domain)
{
    lull_rcu_domain_destroy(domain);
    pages_unmap(domain, sizeof(lull_rcu_domain));
    held.task(held.arg);
    CHECK_EQ(reclaimed, 1);
}

SCENARIO(rcu_threads, an_inherited_task_does_nothing)
{
    if (!scenario_needs_real_fork())
        return;
    lull_rcu_domain *domain = pages_map(sizeof *domain);
    lull_rcu_domain_set_executor(domain, &(lull_executor){hold_task, NULL});
    lull_rcu_domain_retire(domain, malloc(sizeof(lull_rcu_head)), count_and_free);
    lull_rcu_domain_synchronize(domain);
    child_join(child_start(free_the_domain_and_run_the_task, domain));
    held.task(held.arg);
    CHECK_EQ(reclaimed, 1);
}
