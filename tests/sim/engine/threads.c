/* At each step the running thread goes on for free. Running another one instead is a deviation, and so is
 * rousing a sleeper, which kernel.c turns into a timeout or a stray wake. When the running thread blocks,
 * every runnable thread is a free choice. */
#include "coroutine.h"
#include "engine.h"

enum { STACK_BYTES = 256 * 1024 };
enum state { READY, SLEEPING, JOINING, SETTLING, FINISHED };

static struct thread {
    struct coroutine coroutine;
    enum state state;
    unsigned joining;
    void (*body)(void *arg);
    void *arg;
    const char *stack_in_use; /* the lowest live address, while switched out */
} threads[MAX_THREADS];

static _Alignas(64) char stacks[MAX_THREADS][STACK_BYTES];
static struct coroutine host;
static unsigned thread_count;

bool running;
unsigned self;

unsigned threads_stack_owner(const void *address)
{
    size_t owner = ((uintptr_t)address - (uintptr_t)stacks) / STACK_BYTES;
    return owner < MAX_THREADS ? (unsigned)owner : MAX_THREADS;
}

bool threads_is_dead_stack(const void *address)
{
    unsigned owner = threads_stack_owner(address);
    return owner < MAX_THREADS && owner != self && (const char *)address < threads[owner].stack_in_use;
}

static bool can_run(unsigned id)
{
    const struct thread *thread = &threads[id];
    return thread->state == READY || (thread->state == SLEEPING && kernel_can_run(id)) ||
           (thread->state == JOINING && threads[thread->joining].state == FINISHED);
}

/* Lists the running thread first. */
static unsigned list_runnable(unsigned *options)
{
    unsigned count = 0;
    for (unsigned i = 0; i < thread_count; i++) {
        if (can_run((self + i) % thread_count))
            options[count++] = (self + i) % thread_count;
    }
    for (unsigned id = 0; id < thread_count && count == 0; id++) {
        if (threads[id].state == SETTLING)
            options[count++] = id;
    }
    return count;
}

__attribute__((noreturn)) static void report_deadlock(void)
{
    for (self = 0; self < thread_count; self++) {
        if (threads[self].state == SLEEPING)
            trace(kernel_sleep_site(self), NULL, "sleeps for ever", 0, 0);
    }
    sim_fail("deadlock or lost wake-up: no thread can run");
}

static unsigned pick_next(void)
{
    unsigned options[MAX_THREADS];
    unsigned runnable;
    while ((runnable = list_runnable(options)) == 0) {
        if (!kernel_fire_next_timer())
            report_deadlock();
    }
    unsigned count = runnable;
    for (unsigned id = 0; id < thread_count; id++) {
        if (threads[id].state == SLEEPING && !kernel_can_run(id))
            options[count++] = id;
    }
    return options[choose(threads[self].state == READY ? 1 : runnable, count)];
}

static void schedule(enum state state)
{
    struct thread *thread = &threads[self];
    if (++counts.steps > MAX_STEPS)
        sim_fail("livelock: still running after %d steps", MAX_STEPS);
    thread->state = state;
    unsigned next = pick_next();
    if (next != self) {
        thread->stack_in_use = state == FINISHED ? stacks[self] + STACK_BYTES : __builtin_frame_address(0);
        self = next;
        coroutine_switch(&thread->coroutine, &threads[next].coroutine);
    }
    thread->state = READY;
}

void threads_step(void)
{
    schedule(READY);
}

void threads_sleep(void)
{
    schedule(SLEEPING);
}

void sim_yield(void)
{
    schedule(READY);
}

void sim_exit(void)
{
    trace(NULL, NULL, "finishes", 0, 0);
    owners_note_exit(self);
    schedule(FINISHED);
    __builtin_unreachable();
}

static void enter_thread(void)
{
    threads[self].body(threads[self].arg);
    if (self != 0)
        sim_exit();
    sim_join_all();
    coroutine_switch(&threads[0].coroutine, &host);
}

unsigned sim_spawn(void (*body)(void *arg), void *arg)
{
    if (thread_count == MAX_THREADS)
        sim_fail("too many threads for the simulator");
    unsigned id = thread_count++;
    struct thread *thread = &threads[id];
    thread->state = READY;
    thread->body = body;
    thread->arg = arg;
    thread->stack_in_use = stacks[id] + STACK_BYTES;
    coroutine_init(&thread->coroutine, enter_thread, stacks[id], STACK_BYTES);
    atomics_acquire_thread(id, self);
    return id;
}

void sim_join(unsigned thread)
{
    threads[self].joining = thread;
    if (threads[thread].state != FINISHED)
        schedule(JOINING);
    atomics_acquire_thread(self, thread);
}

void sim_join_all(void)
{
    for (unsigned id = 1; id < thread_count; id++)
        sim_join(id);
}

void sim_give_way(void)
{
    schedule(SETTLING);
}

void sim_settle(void)
{
    sim_give_way();
    for (unsigned id = 0; id < thread_count; id++)
        atomics_acquire_thread(self, id);
}

void sim_stall(unsigned thread)
{
    threads[thread].state = FINISHED;
}

void sim_kill(unsigned thread)
{
    schedule(READY);
    trace(CALLER, NULL, "kills T%lu", thread, 0);
    sim_stall(thread);
    owners_note_exit(thread);
}

void sim_fork(void)
{
    schedule(READY);
    trace(CALLER, NULL, "forks, and goes on as the child", 0, 0);
    for (unsigned id = 1; id < thread_count; id++) {
        atomics_acquire_thread(self, id);
        sim_stall(id);
        threads[id].stack_in_use = stacks[id] + STACK_BYTES;
    }
    kernel_fork();
}

bool sim_has_finished(unsigned thread)
{
    return threads[thread].state == FINISHED;
}

static void (*scenario)(void);

static void run_scenario(void *unused)
{
    (void)unused;
    scenario();
}

void threads_run(void (*body)(void))
{
    scenario = body;
    self = thread_count = 0;
    sim_spawn(run_scenario, NULL);
    running = true;
    coroutine_switch(&host, &threads[0].coroutine);
    running = false;
}
