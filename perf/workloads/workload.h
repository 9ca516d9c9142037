/* What a workload is, and what the harness gives its threads. Each sample runs in a process of its own, so a
 * workload keeps its state in statics and frees nothing. */
#ifndef PERF_WORKLOAD_H
#define PERF_WORKLOAD_H

#include "../../arch/cpu.h"
#include "../harness/histogram.h"
#include "../peers/calls.h"

#include <lull.h>
#include <stdatomic.h>
#include <time.h>

/* Two lines, because CPUs fetch them in pairs. */
#define OWN_LINES _Alignas(2 * LULL_ARCH_CACHE_LINE)
#define COUNT_OF(array) (sizeof(array) / sizeof((array)[0]))

enum { MAX_SIDES = 12, MAX_TARGETS = 24, MAX_HEADLINES = 5 };

/* Whose code a side runs. The last two make glibc's calls with one of lull's drop-ins preloaded. */
enum library {
    LIB_NONE,
    LIB_GLIBC,
    LIB_GLIBC_TUNED, /* with the attribute that suits the workload */
    LIB_NSYNC,
    LIB_ABSEIL,
    LIB_TBB,
    LIB_MOODYCAMEL,
    LIB_CK,
    LIB_STD,
    LIB_LIBEVENT,
    LIB_URCU_MEMB,
    LIB_URCU_MEMB_LOCAL,
    LIB_URCU_BP,
    LIB_URCU_QSBR,
    LIB_LULL,
    LIB_PRELOAD,
    LIB_PRELOAD_ALL
};

enum metric {
    METRIC_TIME,
    METRIC_P50,
    METRIC_P99,
    METRIC_P999,
    METRIC_CPU,
    METRIC_SWITCHES,
    METRIC_BACKLOG,
    METRIC_MEAN, /* of the latencies, as are the percentiles and the next */
    METRIC_MAX,
    METRIC_READ_P99, /* the readers', where the other latencies are the writers' */
    METRIC_LEAST_SHARE,
    METRIC_MOST_SHARE,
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
    struct histogram *read_latencies;
};

struct side {
    const char *name;
    enum library library;
    void (*run)(struct worker *worker); /* returns soon after stopping() turns true */
    const void *calls;                  /* from calls.h, or whatever else tells the workload's sides apart */
};

/* Threads are pinned round-robin to the number of CPUs that a row gives, or else as one of these says. */
enum { ALL_CPUS = 0, UNPINNED = 1 << 16 };

/* `side` may take at most `limit` times what `reference` takes. The reference "best" is the fastest peer. A
 * limit of 0 only shows the ratio. */
struct target {
    unsigned threads;
    unsigned cpus;
    const char *side;
    enum metric metric;
    const char *reference;
    double limit;
};

/* A line of the summary, which sets `side` beside the best peer. */
struct headline {
    unsigned threads;
    unsigned cpus;
    const char *side;
    const char *title;
};

struct workload {
    const char *name;
    const char *operation;
    const void *parameters; /* for workloads that share their code */
    unsigned group;         /* the thread count is a multiple of this */
    unsigned min_threads;
    unsigned max_threads;     /* 0 for no limit */
    unsigned one_cpu_threads; /* for the never-slower row on one CPU; 0 if glibc has no counterpart */
    enum metric judged_by;    /* in the never-slower rows and the summary */
    unsigned slowness;        /* if not 0, samples last this many times longer, and there are fewer */
    bool has_shares;          /* all threads do the same, so their counts can be compared */
    bool has_latencies_in_ns; /* and not in ticks */
    void (*prepare)(enum library library, unsigned threads);
    bool (*check)(const struct worker *workers, unsigned threads);
    struct side sides[MAX_SIDES];
    struct target targets[MAX_TARGETS];
    struct headline headlines[MAX_HEADLINES];
};

/* Null-terminated. */
extern const struct workload *const workloads[];

/* What this process is measuring. */
extern const struct workload *sample_workload;
extern const struct side *sample_side;
extern int64_t sample_gap_ns;      /* from --gap, or 0 */
extern double sample_steps_per_ns; /* of compute; measured once, so that every side does the same work */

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

/* For waits that may last until the others stop, and must count even so. */
static inline void record_wait(struct histogram *waits, uint64_t ticks)
{
    if (atomic_load_explicit(&sample_phase, memory_order_relaxed) != PHASE_WARMING)
        histogram_add(waits, ticks);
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

static inline unsigned steps_in(int64_t nanoseconds)
{
    return (unsigned)((double)nanoseconds * sample_steps_per_ns);
}

/* Work of `steps` on average, which varies by half of that either way. */
static inline uint64_t compute_unevenly(uint64_t seed, unsigned steps)
{
    seed = compute(seed, 1);
    return compute(seed, steps / 2 + (unsigned)((seed >> 32) * steps >> 32));
}

double measure_steps_per_ns(void);

int64_t clock_ns(clockid_t clock);
void sleep_ns(int64_t duration);

uint64_t total_operations(const struct worker *workers, unsigned threads);
uint64_t total_checksum(const struct worker *workers, unsigned threads);

/* A check for workloads whose checksums add up to the number of operations. */
bool checksums_count_operations(const struct worker *workers, unsigned threads);

/* Zeroed and aligned to OWN_LINES. Exits if there is no memory. */
void *allocate_lines(size_t count, size_t size);

#endif
