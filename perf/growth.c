/* lull-growth: fills and drains each growing container on one thread, at two sizes, and prints a Markdown
 * table. Times are the best of a few runs. Memory is what the container asked of its allocator. */
#include "../tests/common/counting_allocator.h"
#include "../tests/common/random.h"

#include <err.h>
#include <stdio.h>

enum { RUNS = 3 };

static struct counting_allocator allocator;
static lull_unbounded_queue unbounded;
static lull_delay_queue delayed;
static lull_expire_map map;

/* A time in the past, in no order. */
static lull_time scattered(uint64_t key)
{
    return -(lull_time)(random_next(&key) >> 1);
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

static int add_key(uint64_t key)
{
    return lull_expire_map_put_until(&map, &key, sizeof key, NULL, LULL_FOREVER - 1 + scattered(key) / 2);
}

static int take_key(uint64_t key)
{
    return lull_expire_map_remove(&map, &key, sizeof key);
}

/* Lowers *best to the nanoseconds per call, if they are fewer. */
static void time_calls(int (*call)(uint64_t key), uint64_t count, double *best)
{
    lull_time start = lull_now();
    for (uint64_t key = 0; key < count; key++) {
        if (call(key) != 0)
            errx(EXIT_FAILURE, "a call failed");
    }
    double each = (double)(lull_now() - start) / (double)count;
    *best = *best == 0 || each < *best ? each : *best;
}

static void measure(const char *name, int (*add)(uint64_t key), int (*take)(uint64_t key))
{
    size_t empty = allocator.bytes;
    for (uint64_t count = 100000; count <= 1000000; count *= 10) {
        double add_ns = 0;
        double take_ns = 0;
        size_t full = 0;
        for (int run = 0; run < RUNS; run++) {
            time_calls(add, count, &add_ns);
            full = allocator.bytes - empty;
            time_calls(take, count, &take_ns);
        }
        printf("| %s | %lu | %.0f ns | %.0f ns | %.1f | %zu |\n", name, count, add_ns, take_ns,
               (double)full / (double)count, allocator.bytes - empty);
    }
}

int main(void)
{
    counting_allocator_init(&allocator);
    if (lull_unbounded_queue_init_with(&unbounded, sizeof(uint64_t), &allocator.calls) != 0 ||
        lull_delay_queue_init_with(&delayed, sizeof(uint64_t), &allocator.calls) != 0 ||
        lull_expire_map_init_with(&map, NULL, NULL, &allocator.calls) != 0)
        errx(EXIT_FAILURE, "out of memory");
    printf("| Container | Entries | Add | Remove | Bytes per entry | Bytes kept when drained "
           "|\n|---|---|---|---|---|---|\n");
    measure("Unbounded queue", add_unbounded, take_unbounded);
    measure("Delay queue", add_delayed, take_delayed);
    measure("Expire map", add_key, take_key);
    return 0;
}
