/* What a workload is, and what the harness gives its threads. Each sample runs in a process of its own, so a
 * workload keeps its state in statics and frees nothing. */
#ifndef PERF_WORKLOAD_H
#define PERF_WORKLOAD_H

#include "../../arch/cpu.h"
#include "../harness/histogram.h"

#include <lull.h>
#include <stdatomic.h>
#include <time.h>

/* Two lines, because CPUs fetch them in pairs. */
#define OWN_LINES _Alignas(2 * LULL_ARCH_CACHE_LINE)
#define COUNT_OF(array) (sizeof(array) / sizeof((array)[0]))

enum { MAX_SIDES = 12, MAX_TARGETS = 20 };

/* Whose code a side runs. LIB_PRELOAD makes glibc's calls with lull's drop-in preloaded. */
enum library {
    LIB_NONE,
    LIB_GLIBC,
    LIB_GLIBC_ADAPTIVE,
    LIB_NSYNC,
    LIB_URCU_MEMB,
    LIB_URCU_MEMB_LOCAL,
    LIB_URCU_BP,
    LIB_URCU_QSBR,
    LIB_LULL,
    LIB_PRELOAD
};

enum metric {
    METRIC_TIME,
    METRIC_P50,
    METRIC_P99,
    METRIC_P999,
    METRIC_CPU,
    METRIC_SWITCHES,
    METRIC_BACKLOG,
    METRIC_COUNT
};

struct worker {
    OWN_LINES _Atomic uint64_t operations;
    _Atomic int64_t excluded_cpu_ns; /* spent on pacing, not on the operation */

    clockid_t cpu_clock;
    unsigned index;
    unsigned threads;
    enum library library;
    uint64_t checksum; /* for the workload's own check */
    uint64_t peak_backlog;
    struct histogram *latencies;
};

struct side {
    const char *name;
    enum library library;
    void (*run)(struct worker *worker); /* returns soon after stopping() turns true */
};

/* `side` may take at most `limit` times what `reference` takes, with this many threads pinned round-robin to
 * `cpus` CPUs (0 for all). The reference "best" is the fastest peer. A limit of 0 only shows the ratio. */
struct target {
    unsigned threads;
    unsigned cpus;
    const char *side;
    enum metric metric;
    const char *reference;
    double limit;
};

struct workload {
    const char *name;
    const char *operation;
    unsigned group; /* the thread count is a multiple of this */
    unsigned min_threads;
    unsigned max_threads;     /* 0 for no limit */
    unsigned one_cpu_threads; /* for the never-slower row on one CPU; 0 if glibc has no counterpart */
    enum metric judged_by;    /* in the never-slower rows */
    void (*prepare)(enum library library, unsigned threads);
    bool (*check)(const struct worker *workers, unsigned threads);
    struct side sides[MAX_SIDES];
    struct target targets[MAX_TARGETS];
};

/* Null-terminated. */
extern const struct workload *const workloads[];

/* From --gap. */
extern int64_t sample_gap_ns;

enum phase { PHASE_WARMING, PHASE_MEASURING, PHASE_STOPPING };
extern _Atomic enum phase sample_phase;

static inline bool stopping(void)
{
    return atomic_load_explicit(&sample_phase, memory_order_relaxed) == PHASE_STOPPING;
}

static inline uint64_t operations_of(const struct worker *worker)
{
    return atomic_load_explicit(&worker->operations, memory_order_relaxed);
}

static inline void count_operations(struct worker *worker, uint64_t count)
{
    atomic_store_explicit(&worker->operations, operations_of(worker) + count, memory_order_relaxed);
}

static inline void record_latency(struct worker *worker, uint64_t ticks)
{
    if (atomic_load_explicit(&sample_phase, memory_order_relaxed) == PHASE_MEASURING)
        histogram_add(worker->latencies, ticks);
}

/* Counts one operation, which took from *since until now, and restarts *since. */
static inline void count_lap(struct worker *worker, uint64_t *since)
{
    uint64_t now = lull_arch_ticks();
    record_latency(worker, now - *since);
    count_operations(worker, 1);
    *since = now;
}

/* Stands for the program's own work: `steps` dependent multiplications, about a nanosecond each. */
static inline uint64_t compute(uint64_t seed, unsigned steps)
{
    for (unsigned i = 0; i < steps; i++) {
        seed = seed * UINT64_C(6364136223846793005) + 1;
        __asm__ volatile("" : "+r"(seed));
    }
    return seed;
}

int64_t clock_ns(clockid_t clock);
void sleep_ns(int64_t duration);

uint64_t total_operations(const struct worker *workers, unsigned threads);
uint64_t total_checksum(const struct worker *workers, unsigned threads);

/* A check for workloads whose checksums add up to the number of operations. */
bool checksums_count_operations(const struct worker *workers, unsigned threads);

/* Zeroed and aligned to OWN_LINES. Exits if there is no memory. */
void *allocate_lines(size_t count, size_t size);

#endif
