/* A round trip between two processes. The second worker forks the server, which inherits its CPU, so the CPU
 * time is the client's alone. */
#include "workload.h"

#include <err.h>
#include <semaphore.h>
#include <signal.h>
#include <stdlib.h>
#include <sys/mman.h>
#include <sys/prctl.h>
#include <sys/wait.h>
#include <unistd.h>

enum turn { CLIENT, SERVER };
enum { CAPACITY = 64, CHANNEL_BYTES = 1024 };

static struct region {
    OWN_LINES _Atomic enum turn turn;
    lull_ipc_flag flag;
    struct {
        OWN_LINES sem_t posix;
        lull_ipc_semaphore semaphore;
        OWN_LINES char channel[CHANNEL_BYTES];
    } to[2];
    OWN_LINES _Atomic bool closed;
    uint64_t served;
} * region;

static lull_channel channels[2];

struct means {
    void (*pass)(enum turn to);
    void (*await)(enum turn me);
};

static void store_turn(enum turn to)
{
    atomic_store_explicit(&region->turn, to, memory_order_release);
}

static void spin_for_turn(enum turn me)
{
    while (atomic_load_explicit(&region->turn, memory_order_acquire) != me)
        lull_arch_pause();
}

static void post_posix(enum turn to)
{
    sem_post(&region->to[to].posix);
}

static void await_posix(enum turn me)
{
    sem_wait(&region->to[me].posix);
}

static void set_flag(enum turn to)
{
    lull_ipc_flag_set(&region->flag, to);
}

static void await_flag(enum turn me)
{
    lull_ipc_flag_wait_until(&region->flag, me);
}

static void release(enum turn to)
{
    (void)lull_ipc_semaphore_release(&region->to[to].semaphore);
}

static void acquire(enum turn me)
{
    lull_ipc_semaphore_acquire(&region->to[me].semaphore);
}

static void push(enum turn to)
{
    (void)lull_channel_push(&channels[to], &(uint64_t){1});
}

static void pop(enum turn me)
{
    (void)lull_channel_pop(&channels[me], &(uint64_t){0});
}

static void serve_in_child(struct worker *worker, const struct means *means)
{
    pid_t child = fork();
    if (child == 0) {
        prctl(PR_SET_PDEATHSIG, SIGKILL);
        uint64_t served = 0;
        for (; means->await(SERVER), !region->closed; served++)
            means->pass(CLIENT);
        region->served = served;
        _exit(EXIT_SUCCESS);
    }
    if (child < 0 || waitpid(child, NULL, 0) != child)
        err(EXIT_FAILURE, "the server");
    worker->checksum = region->served;
}

static void run(struct worker *worker)
{
    const struct means *means = sample_side->calls;
    if (worker->index == SERVER) {
        serve_in_child(worker, means);
        return;
    }
    for (uint64_t since = lull_arch_ticks(); !stopping(); count_lap(worker, &since)) {
        means->pass(SERVER);
        means->await(CLIENT);
    }
    region->closed = true;
    means->pass(SERVER);
}

static void prepare(enum library library, unsigned threads)
{
    (void)library;
    region = mmap(NULL, sizeof *region, PROT_READ | PROT_WRITE, MAP_SHARED | MAP_ANONYMOUS, -1, 0);
    bool is_made = region != MAP_FAILED && lull_ipc_flag_init(&region->flag) == 0;
    for (unsigned i = 0; i < threads && is_made; i++)
        is_made =
            sem_init(&region->to[i].posix, true, 0) == 0 &&
            lull_ipc_semaphore_init(&region->to[i].semaphore, 0) == 0 &&
            lull_ipc_channel_init(region->to[i].channel, CHANNEL_BYTES, CAPACITY, sizeof(uint64_t)) == 0 &&
            lull_ipc_channel_attach(&channels[i], region->to[i].channel, CHANNEL_BYTES, sizeof(uint64_t)) ==
                0;
    if (!is_made)
        errx(EXIT_FAILURE, "cannot make the shared region");
}

const struct workload process_trip_workload = {
    .name = "process-trip",
    .operation = "a turn passed to another process and back",
    .min_threads = 2,
    .max_threads = 2,
    .prepare = prepare,
    .check = checksums_count_operations,
    .sides = {{"floor", LIB_NONE, run, &(struct means){store_turn, spin_for_turn}},
              {"glibc", LIB_GLIBC, run, &(struct means){post_posix, await_posix}},
              {"lull-ipc-channel", LIB_LULL, run, &(struct means){push, pop}},
              {"lull-ipc-flag", LIB_LULL, run, &(struct means){set_flag, await_flag}},
              {"lull-ipc-semaphore", LIB_LULL, run, &(struct means){release, acquire}}},
    .targets = {{2, 2, "lull-ipc-channel", METRIC_TIME, "floor", 1.5},
                {2, 2, "lull-ipc-flag", METRIC_TIME, "floor", 0},
                {2, 2, "lull-ipc-semaphore", METRIC_TIME, "glibc", 1.1},
                {2, 1, "lull-ipc-channel", METRIC_TIME, "glibc", 1.1},
                {2, 1, "lull-ipc-flag", METRIC_TIME, "glibc", 1.1},
                {2, 1, "lull-ipc-semaphore", METRIC_TIME, "glibc", 1.1}},
    .headlines = {{2, 2, "lull-ipc-channel", "Channel trip between processes"}},
};
