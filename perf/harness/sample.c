/* The threads run without a break. After a warm-up the main thread reads their counters, sleeps for the
 * duration, and reads them again, so thread start and exit are outside the measurement. */
#include "sample.h"

#include "machine.h"

#include <err.h>
#include <math.h>
#include <pthread.h>
#include <signal.h>
#include <stdlib.h>
#include <string.h>
#include <sys/prctl.h>
#include <sys/resource.h>
#include <sys/wait.h>
#include <unistd.h>

enum { STACK_BYTES = 256 * 1024, WARM_UP_DIVISOR = 4, MIN_OPERATIONS = 8 };

struct reading {
    int64_t ns;
    uint64_t ticks;
    int64_t cpu_ns;
    int64_t switches;
    uint64_t operations;
    uint64_t *operations_by_thread;
};

static pthread_barrier_t start_line;

static void *run_worker(void *worker)
{
    pthread_barrier_wait(&start_line);
    sample_side->run(worker);
    return NULL;
}

static cpu_set_t cpus_for(const struct placement *placement, unsigned thread)
{
    return placement->pinned ? machine_cpus(thread % placement->cpus, 1) : machine_cpus(0, placement->cpus);
}

static pthread_t start_worker(struct worker *worker, const struct placement *placement)
{
    cpu_set_t cpus = cpus_for(placement, worker->index);
    pthread_attr_t attributes;
    pthread_attr_init(&attributes);
    pthread_attr_setstacksize(&attributes, STACK_BYTES);
    pthread_attr_setaffinity_np(&attributes, sizeof cpus, &cpus);
    pthread_t thread;
    int error = pthread_create(&thread, &attributes, run_worker, worker);
    if (error != 0)
        errx(EXIT_FAILURE, "cannot start thread %u of %u: %s", worker->index + 1, worker->threads,
             strerror(error));
    pthread_attr_destroy(&attributes);
    return thread;
}

/* A process, so that its CPU time is not counted. */
static pid_t start_hog(const struct placement *placement)
{
    pid_t parent = getpid();
    pid_t hog = fork();
    if (hog < 0)
        err(EXIT_FAILURE, "cannot start the CPU hog");
    if (hog > 0)
        return hog;
    cpu_set_t cpus = cpus_for(placement, 0);
    if (prctl(PR_SET_PDEATHSIG, SIGKILL) != 0 || getppid() != parent ||
        sched_setaffinity(0, sizeof cpus, &cpus) != 0)
        _exit(EXIT_FAILURE);
    for (;;)
        (void)compute(0, UINT32_MAX);
}

static struct reading read_counters(const struct worker *workers, unsigned threads)
{
    struct reading reading = {.operations_by_thread = allocate_lines(threads, sizeof(uint64_t))};
    for (unsigned i = 0; i < threads; i++)
        reading.cpu_ns += clock_ns(workers[i].cpu_clock) - workers[i].excluded_cpu_ns;
    struct rusage usage;
    getrusage(RUSAGE_SELF, &usage);
    reading.switches = usage.ru_nvcsw + usage.ru_nivcsw;
    for (unsigned i = 0; i < threads; i++)
        reading.operations += reading.operations_by_thread[i] = operations_of(&workers[i]);
    reading.ticks = lull_arch_ticks();
    reading.ns = lull_now();
    return reading;
}

/* Sleeps for the duration, or as many times that as it takes to see a few operations. */
static struct reading read_after(int64_t duration_ns, const struct worker *workers, unsigned threads)
{
    uint64_t enough = total_operations(workers, threads) + MIN_OPERATIONS;
    do
        sleep_ns(duration_ns);
    while (total_operations(workers, threads) < enough);
    return read_counters(workers, threads);
}

int compare_doubles(const void *a, const void *b)
{
    double left = *(const double *)a;
    double right = *(const double *)b;
    return (left > right) - (left < right);
}

static void add_shares(struct sample *sample, struct reading start, struct reading end, unsigned threads)
{
    double *shares = allocate_lines(threads, sizeof *shares);
    double total = sample_workload->has_shares ? (double)(end.operations - start.operations) : NAN;
    for (unsigned i = 0; i < threads; i++)
        shares[i] = (double)(end.operations_by_thread[i] - start.operations_by_thread[i]) / total;
    qsort(shares, threads, sizeof *shares, compare_doubles);
    sample->metrics[METRIC_LEAST_SHARE] = shares[0];
    sample->metrics[METRIC_MOST_SHARE] = shares[threads - 1];
    for (unsigned i = 0; i < MAX_SHARES; i++)
        sample->shares[i] = i < threads && threads <= MAX_SHARES ? shares[i] : NAN;
    free(shares);
}

static struct sample summarise(struct reading start, struct reading end, const struct worker *workers,
                               unsigned threads)
{
    static struct histogram latencies;
    static struct histogram read_latencies;
    uint64_t backlog = 0;
    for (unsigned i = 0; i < threads; i++) {
        histogram_merge(&latencies, workers[i].latencies);
        histogram_merge(&read_latencies, workers[i].read_latencies);
        backlog = workers[i].peak_backlog > backlog ? workers[i].peak_backlog : backlog;
    }
    double operations = (double)(end.operations - start.operations);
    double unit_ns = sample_workload->has_latencies_in_ns
                         ? 1
                         : (double)(end.ns - start.ns) / (double)(end.ticks - start.ticks);
    struct sample sample = {.metrics = {
                                [METRIC_TIME] = (double)(end.ns - start.ns) / operations,
                                [METRIC_P50] = histogram_quantile(&latencies, 0.5) * unit_ns,
                                [METRIC_P99] = histogram_quantile(&latencies, 0.99) * unit_ns,
                                [METRIC_P999] = histogram_quantile(&latencies, 0.999) * unit_ns,
                                [METRIC_CPU] = (double)(end.cpu_ns - start.cpu_ns) / operations,
                                [METRIC_SWITCHES] = (double)(end.switches - start.switches) / operations,
                                [METRIC_BACKLOG] = backlog > 0 ? (double)backlog : NAN,
                                [METRIC_MEAN] = histogram_mean(&latencies) * unit_ns,
                                [METRIC_MAX] = histogram_quantile(&latencies, 1) * unit_ns,
                                [METRIC_READ_P99] = histogram_quantile(&read_latencies, 0.99) * unit_ns,
                            }};
    add_shares(&sample, start, end, threads);
    return sample;
}

struct sample sample_measure(const struct sample_request *request)
{
    const struct workload *workload = sample_workload = workloads[request->workload];
    const struct side *side = sample_side = &workload->sides[request->side];
    unsigned threads = request->placement.threads;
    sample_gap_ns = request->gap_ns;
    sample_steps_per_ns = request->steps_per_ns;
    pid_t hog = request->placement.hog ? start_hog(&request->placement) : 0;
    if (workload->prepare != NULL)
        workload->prepare(side->library, threads);

    struct worker *workers = allocate_lines(threads, sizeof *workers);
    struct histogram *latencies = allocate_lines(2 * (size_t)threads, sizeof *latencies);
    pthread_t *handles = allocate_lines(threads, sizeof *handles);
    pthread_barrier_init(&start_line, NULL, threads + 1);
    for (unsigned i = 0; i < threads; i++) {
        workers[i] = (struct worker){.index = i,
                                     .threads = threads,
                                     .library = side->library,
                                     .latencies = &latencies[i],
                                     .read_latencies = &latencies[threads + i]};
        handles[i] = start_worker(&workers[i], &request->placement);
        pthread_getcpuclockid(handles[i], &workers[i].cpu_clock);
    }
    pthread_barrier_wait(&start_line);

    struct reading start = read_after(request->duration_ns / WARM_UP_DIVISOR, workers, threads);
    sample_phase = PHASE_MEASURING;
    struct reading end = read_after(request->duration_ns, workers, threads);
    sample_phase = PHASE_STOPPING;

    if (hog > 0 && kill(hog, SIGKILL) == 0)
        waitpid(hog, NULL, 0);
    for (unsigned i = 0; i < threads; i++)
        pthread_join(handles[i], NULL);
    if (!workload->check(workers, threads))
        errx(EXIT_FAILURE, "%s, %s: the result is wrong", workload->name, side->name);
    return summarise(start, end, workers, threads);
}
