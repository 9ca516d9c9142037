/* Counts of 64-bit values, in buckets that are at most 1/64 of their value wide. */
#ifndef PERF_HISTOGRAM_H
#define PERF_HISTOGRAM_H

#include <stdint.h>

enum {
    HISTOGRAM_STEP_BITS = 6,
    HISTOGRAM_STEPS = 1 << HISTOGRAM_STEP_BITS,
    HISTOGRAM_BUCKETS = 59 * HISTOGRAM_STEPS
};

struct histogram {
    uint32_t counts[HISTOGRAM_BUCKETS];
};

static inline void histogram_add(struct histogram *histogram, uint64_t value)
{
    unsigned shift = (unsigned)(63 - __builtin_clzll(value | HISTOGRAM_STEPS)) - HISTOGRAM_STEP_BITS;
    histogram->counts[(uint64_t)shift * HISTOGRAM_STEPS + (value >> shift)]++;
}

void histogram_merge(struct histogram *into, const struct histogram *from);

/* The middle of the bucket that holds this fraction of the values at or below it; NAN if there are none. */
double histogram_quantile(const struct histogram *histogram, double fraction);

/* NAN if there are no values. */
double histogram_mean(const struct histogram *histogram);

#endif
