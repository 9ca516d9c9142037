/* Usage: lull-growth [ENTRIES]
 *
 * Fills and drains each growing container on one thread, at 100,000 entries and then ten times as many up to
 * ENTRIES, and prints a Markdown table. Each run is a fresh process on malloc, and each figure is the least
 * of a few runs. Memory is what the container asked of its allocator. */
#include "../arch/cpu.h"
#include "../tests/common/random.h"
#include "peers/calls.h"

#include <err.h>
#include <lull.h>
#include <stdio.h>
#include <string.h>
#include <sys/mman.h>
#include <sys/wait.h>
#include <time.h>
#include <unistd.h>

enum { RUNS = 3, MIN_ENTRIES = 100000, DEFAULT_ENTRIES = 10000000, GROUP = 256, SHUFFLE_PRIME = 7919 };

static size_t bytes;
static uint64_t entries;

static void *allocate(size_t size, void *context)
{
    (void)context;
    bytes += size;
    return malloc(size);
}

static void deallocate(void *memory, size_t size, void *context)
{
    (void)context;
    bytes -= size;
    free(memory);
}

static const lull_allocator allocator = {allocate, deallocate, NULL};
static lull_unbounded_queue unbounded;
static lull_delay_queue delayed;
static lull_expire_map map;
static lull_rcu_table table;
static lull_rcu_table_node *nodes;

/* A time in the past, in no order. */
static lull_time scattered(uint64_t key)
{
    return -(lull_time)(random_next(&key) >> 1);
}

/* Each key once, in another order. */
static uint64_t shuffled(uint64_t key)
{
    return key * SHUFFLE_PRIME % entries;
}

static int add_unbounded(uint64_t key)
{
    return lull_unbounded_queue_push(&unbounded, &key);
}

static int take_unbounded(uint64_t key)
{
    return lull_unbounded_queue_pop_try(&unbounded, &key);
}

static int add_delayed(uint64_t key)
{
    return lull_delay_queue_push(&delayed, &key, scattered(key), NULL);
}

static int take_delayed(uint64_t key)
{
    return lull_delay_queue_pop_try(&delayed, &key);
}

static int add_event(uint64_t key)
{
    libevent_timers.add(key, (uint32_t)scattered(key));
    return 0;
}

static int take_event(uint64_t key)
{
    libevent_timers.cancel(shuffled(key));
    return 0;
}

static int add_key(uint64_t key)
{
    return lull_expire_map_put_until(&map, &key, sizeof key, NULL, LULL_FOREVER - 1 + scattered(key) / 2);
}

static int take_key(uint64_t key)
{
    return lull_expire_map_remove(&map, &(uint64_t){shuffled(key)}, sizeof key);
}

static int add_node(uint64_t key)
{
    return lull_rcu_table_add(&table, &nodes[key], quick_hash(key));
}

static int take_node(uint64_t key)
{
    return lull_rcu_table_remove(&table, &nodes[shuffled(key)]);
}

/* What the machine's own interruptions make of a call that always does the same. */
static int pass_time(uint64_t key)
{
    (void)key;
    for (lull_time end = lull_after(LULL_MICROSECOND); lull_now() < end;)
        continue;
    return 0;
}

static const struct container {
    const char *name;
    int (*calls[2])(uint64_t key);
} containers[] = {
    {"Unbounded queue", {add_unbounded, take_unbounded}},
    {"Delay queue", {add_delayed, take_delayed}},
    {"libevent's timers", {add_event, take_event}},
    {"Expire map", {add_key, take_key}},
    {"RCU table", {add_node, take_node}},
    {"None: a 1 µs loop", {pass_time, pass_time}},
};

/* The first index is 0 for filling and 1 for draining. */
struct figures {
    double mean_ns[2];
    double longest_ns[2];
    size_t bytes_after[2];
};

static double cpu_ns(void)
{
    struct timespec now;
    (void)clock_gettime(CLOCK_THREAD_CPUTIME_ID, &now);
    return (double)(now.tv_sec * LULL_SECOND + now.tv_nsec);
}

static double least(double a, double b)
{
    return a == 0 || b < a ? b : a;
}

/* Reading the CPU time takes a system call, so calls are timed by the cycle counter. No call in a group is
 * taken to have been longer than the whole group's CPU time, which leaves out preemptions. */
static void time_calls(int (*call)(uint64_t key), struct figures *best, int phase)
{
    double longest = 0;
    double total = 0;
    for (uint64_t key = 0; key < entries;) {
        double cpu = cpu_ns();
        lull_time began = lull_now();
        uint64_t first = lull_arch_ticks();
        uint64_t last = first;
        uint64_t most = 0;
        for (int i = 0; i < GROUP && key < entries; i++, key++) {
            if (call(key) != 0)
                errx(EXIT_FAILURE, "a call failed");
            uint64_t now = lull_arch_ticks();
            most = now - last > most ? now - last : most;
            last = now;
        }
        double elapsed = (double)(lull_now() - began);
        cpu = cpu_ns() - cpu;
        double own = least(elapsed * (double)most / (double)(last - first), cpu);
        longest = own > longest ? own : longest;
        total += least(elapsed, cpu);
    }
    best->mean_ns[phase] = least(best->mean_ns[phase], total / (double)entries);
    best->longest_ns[phase] = least(best->longest_ns[phase], longest);
}

static void run(const struct container *container, struct figures *best)
{
    if (container->calls[0] == add_event)
        libevent_timers.init(entries);
    if (container->calls[0] == add_node && (nodes = malloc(entries * sizeof *nodes)) != NULL)
        memset(nodes, 1, entries * sizeof *nodes);
    if ((container->calls[0] == add_node && nodes == NULL) ||
        lull_unbounded_queue_init_with(&unbounded, sizeof(uint64_t), &allocator) != 0 ||
        lull_delay_queue_init_with(&delayed, sizeof(uint64_t), &allocator) != 0 ||
        lull_expire_map_init_with(&map, NULL, NULL, &allocator) != 0 ||
        lull_rcu_table_init_with(&table, NULL, &allocator) != 0)
        errx(EXIT_FAILURE, "out of memory");
    size_t empty = bytes;
    for (int phase = 0; phase < 2; phase++) {
        time_calls(container->calls[phase], best, phase);
        lull_rcu_barrier();
        best->bytes_after[phase] = bytes - empty;
    }
}

static void measure(const struct container *container, struct figures *best)
{
    *best = (struct figures){0};
    for (int i = 0; i < RUNS; i++) {
        pid_t child = fork();
        if (child == 0) {
            run(container, best);
            _exit(EXIT_SUCCESS);
        }
        int status = 0;
        if (child < 0 || waitpid(child, &status, 0) != child || status != 0)
            errx(EXIT_FAILURE, "%s: a run failed", container->name);
    }
    printf("| %s | %lu | %.0f ns | %.0f ns | %.0f µs | %.0f µs |", container->name, entries, best->mean_ns[0],
           best->mean_ns[1], best->longest_ns[0] / 1000, best->longest_ns[1] / 1000);
    if (best->bytes_after[0] > 0)
        printf(" %.1f | %zu |\n", (double)best->bytes_after[0] / (double)entries, best->bytes_after[1]);
    else
        printf(" | |\n");
    (void)fflush(stdout);
}

int main(int argc, char **argv)
{
    char *end = NULL;
    uint64_t limit = argc > 1 ? strtoull(argv[1], &end, 10) : DEFAULT_ENTRIES;
    if (argc > 2 || (end != NULL && *end != '\0') || limit < MIN_ENTRIES || limit > UINT32_MAX)
        errx(2, "usage: lull-growth [ENTRIES], from %d to %u", MIN_ENTRIES, UINT32_MAX);
    struct figures *best =
        mmap(NULL, sizeof *best, PROT_READ | PROT_WRITE, MAP_SHARED | MAP_ANONYMOUS, -1, 0);
    if (best == MAP_FAILED)
        err(EXIT_FAILURE, "mmap");
    printf("| Container | Entries | Add | Remove | Longest add | Longest remove | Bytes per entry | Bytes "
           "kept when drained |\n"
           "|---|---|---|---|---|---|---|---|\n");
    (void)fflush(stdout);
    for (size_t i = 0; i < sizeof containers / sizeof containers[0]; i++) {
        if (containers[i].calls[0] == add_event && &libevent_timers == NULL) {
            warnx("skipping libevent, which could not be built; it needs libevent-dev");
            continue;
        }
        for (entries = MIN_ENTRIES; entries <= limit; entries *= 10)
            measure(&containers[i], best);
    }
    return 0;
}
