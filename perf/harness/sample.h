/* One measurement of one side of a workload. */
#ifndef PERF_SAMPLE_H
#define PERF_SAMPLE_H

#include "../workloads/workload.h"

/* Where the threads run. */
struct placement {
    unsigned threads;
    unsigned cpus; /* the first so many that the harness may use */
    bool pinned;   /* round-robin */
    bool hog;      /* a busy process shares the CPUs; the first of them when pinned */
};

struct sample_request {
    unsigned workload;
    unsigned side;
    struct placement placement;
    int64_t duration_ns;
    int64_t gap_ns;
    double steps_per_ns;
};

enum { MAX_SHARES = 64 };

/* Nanoseconds, or context switches, per operation; the peak backlog in objects; and the fractions of the
 * operations that single threads made. NAN where the workload has no such figure. */
struct sample {
    double metrics[METRIC_COUNT];
    double shares[MAX_SHARES]; /* smallest first; all NAN if there are more threads */
};

int compare_doubles(const void *a, const void *b);

/* Measures in this process, which is good for nothing else afterwards. Exits if the result is wrong. */
struct sample sample_measure(const struct sample_request *request);

/* Measures in a fresh process. Returns false, having said why, if that fails or hangs. */
bool sample_in_child(const struct sample_request *request, struct sample *sample);

/* The child's part: main calls it when its only argument is SAMPLE_CHILD_FLAG. */
#define SAMPLE_CHILD_FLAG "--internal-sample"
int sample_serve(void);

#endif
