/* What a host program may do around lull's calls: switch fibers, run on a tiny stack, and vfork. */
#include "../common/blockers.h"
#include "all.h"

#include <string.h>
#include <ucontext.h>
#include <unistd.h>

static void wait_everywhere(void)
{
    for (const struct blocker *blocker = blockers; blocker->name != NULL; blocker++) {
        void *object = pages_map(blocker->size);
        blocker_prepare(blocker, object);
        CHECK_EQ(blocker->wait(object, lull_after(MILLISECOND)), ETIMEDOUT);
        blocker->release(object);
        CHECK_EQ(blocker->wait(object, LULL_FOREVER), 0);
        blocker_destroy(blocker, object);
    }
    lull_rcu_read_lock();
    lull_rcu_read_unlock();
    lull_rcu_barrier();
}

static lull_event event;

static void await_event(void *unused)
{
    (void)unused;
    lull_event_wait(&event);
}

#if defined(__GLIBC__) && !defined(LULL_ARCH_TSAN) && !defined(__SANITIZE_ADDRESS__)

enum { STACK_BYTES = 256 * 1024, TINY_STACK_BYTES = 4096, PAINT = 0x5a };

struct fiber {
    ucontext_t own;
    ucontext_t caller;
};
static struct fiber fibers[2];

static unsigned char *make_fiber(struct fiber *fiber, void (*body)(void))
{
    CHECK_EQ(getcontext(&fiber->own), 0);
    fiber->own.uc_stack = (stack_t){.ss_sp = pages_map(STACK_BYTES), .ss_size = STACK_BYTES};
    memset(fiber->own.uc_stack.ss_sp, PAINT, STACK_BYTES);
    fiber->own.uc_link = &fiber->caller;
    makecontext(&fiber->own, body, 0);
    return fiber->own.uc_stack.ss_sp;
}

static void resume(void *fiber)
{
    CHECK_EQ(swapcontext(&((struct fiber *)fiber)->caller, &((struct fiber *)fiber)->own), 0);
}

static void suspend(void *fiber)
{
    CHECK_EQ(swapcontext(&((struct fiber *)fiber)->own, &((struct fiber *)fiber)->caller), 0);
}

static lull_read_mostly lock;

static void read_before_and_after_a_move(void)
{
    for (int move = 0; move < 2; move++) {
        lull_rcu_read_lock();
        lull_rcu_read_unlock();
        lull_read_mostly_read_lock(&lock);
        lull_read_mostly_read_unlock(&lock);
        suspend(&fibers[0]);
    }
    lull_rcu_read_lock();
    lull_read_mostly_read_lock(&lock);
}

/* The unlocks abort unless the fiber's locks were this thread's. */
static void adopt_fiber(void *fiber)
{
    resume(fiber);
    resume(fiber);
    lull_read_mostly_read_unlock(&lock);
    lull_rcu_read_unlock();
}

SCENARIO(hosts, a_fiber_that_moves_reads_as_its_new_thread)
{
    (void)make_fiber(&fibers[0], read_before_and_after_a_move);
    resume(&fibers[0]);
    thread_join(START(adopt_fiber, &fibers[0]));
    CHECK_EQ(lull_rcu_synchronize_timed(lull_after(10 * SECOND)), 0);
    CHECK_EQ(lull_read_mostly_write_lock_try(&lock), 0);
}

static lull_once onces[2];

static void suspend_in_first_once(void)
{
    lull_once_run(&onces[0], suspend, &fibers[0]);
}

static void suspend_in_second_once(void)
{
    lull_once_run(&onces[1], suspend, &fibers[1]);
}

static void do_nothing(lull_rcu_head *head)
{
    (void)head;
}

SCENARIO(hosts, fibers_leave_callbacks_in_any_order)
{
    unsigned char *stacks[] = {make_fiber(&fibers[0], suspend_in_first_once),
                               make_fiber(&fibers[1], suspend_in_second_once)};
    for (size_t step = 0; step < 4; step++)
        resume(&fibers[step % 2]);
    pages_unmap(stacks[0], STACK_BYTES);
    pages_unmap(stacks[1], STACK_BYTES);
    lull_rcu_head head;
    lull_rcu_retire(&head, do_nothing); /* this looks through the thread's open callbacks */
    CHECK_EQ(lull_rcu_barrier_timed(lull_after(10 * SECOND)), 0);
}

static void open_another_and_exit(void *unused)
{
    (void)make_fiber(&fibers[1], suspend_in_second_once);
    resume(&fibers[1]);
    pthread_exit(unused);
}

static void run_first_once(void *unused)
{
    lull_once_run(&onces[0], open_another_and_exit, unused);
}

static void note_run(void *has_run)
{
    *(bool *)has_run = true;
}

SCENARIO(hosts, an_unwinding_leaves_another_fibers_callback_open)
{
    bool has_run = false;
    thread_join(START(run_first_once, NULL));
    CHECK_EQ(lull_once_run_try(&onces[1], note_run, &has_run), EBUSY);
    CHECK(lull_once_run_try(&onces[0], note_run, &has_run) == 0 && has_run);
}

static void move_inside_a_callback(void *unused)
{
    (void)unused;
    (void)make_fiber(&fibers[0], suspend_in_first_once);
    resume(&fibers[0]);
    thread_join(START(resume, &fibers[0]));
}

SCENARIO(hosts, a_fiber_that_moves_inside_a_callback_aborts)
{
    check_aborts(move_inside_a_callback, NULL,
                 "lull: a callback: it must end on the thread that began it, but its fiber has moved");
}

SCENARIO(hosts, every_wait_fits_a_tiny_stack)
{
    wait_everywhere(); /* binding a symbol lazily takes several KiB */
    unsigned char *stack = make_fiber(&fibers[0], wait_everywhere);
    resume(&fibers[0]);
    size_t unused = 0;
    while (stack[unused] == PAINT)
        unused++;
    CHECK(STACK_BYTES - unused < TINY_STACK_BYTES);
}

#endif

SCENARIO(hosts, a_vfork_leaves_the_parents_waiters_alone)
{
    struct thread *waiter = START_BLOCKED(await_event, NULL);
    pid_t child = vfork(); // NOLINT(clang-analyzer-security.insecureAPI.vfork): hosts do
    if (child == 0)
        _exit(0);
    child_join(child);
    lull_event_set(&event);
    thread_join(waiter);
    wait_everywhere();
}
