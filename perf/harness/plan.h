/* What a run measures: rows, each a workload in one placement, with the sides to run and the ratios to judge.
 */
#ifndef PERF_PLAN_H
#define PERF_PLAN_H

#include "options.h"
#include "sample.h"

enum { MAX_RATIOS = MAX_TARGETS + MAX_SIDES };

struct ratio {
    unsigned side;
    enum metric metric;
    const char *rule; /* a side, or "best" */
    double limit;     /* 0 if the ratio is only shown */
    bool never_slower;
    double value;
    const char *reference; /* the side that the rule chose */
};

struct result {
    bool wanted;
    struct sample median;
    double spread; /* half the range of the judged metric over its median, outliers trimmed */
};

struct row {
    unsigned workload;
    struct placement placement;
    int64_t duration_ns;
    int64_t gap_ns;
    unsigned min_repeats;
    unsigned max_repeats; /* used if any ratio is still near or over its limit */
    bool is_measured;
    struct result results[MAX_SIDES];
    struct ratio ratios[MAX_RATIOS];
    unsigned ratio_count;
};

struct plan {
    struct row *rows;
    unsigned row_count;
    unsigned skipped_targets; /* they need more CPUs than there are */
};

struct plan plan_make(const struct options *options);

struct score {
    unsigned met;
    unsigned judged;
};

/* Of the targets, or of the never-slower ratios. */
struct score plan_score(const struct plan *plan, bool never_slower);

/* Whether the row is the one for a target or headline with these threads and CPUs. */
bool row_is_placed(const struct row *row, unsigned threads, unsigned cpus);

/* The position of a side in its workload, or -1. */
int side_index(const struct workload *workload, const char *name);

static inline bool side_is_lull(const struct side *side)
{
    return side->library == LIB_LULL || side->library == LIB_PRELOAD || side->library == LIB_PRELOAD_ALL;
}

static inline bool side_is_peer(const struct side *side)
{
    return !side_is_lull(side) && side->library != LIB_NONE;
}

static inline bool ratio_is_missed(const struct ratio *ratio)
{
    return ratio->limit > 0 && !(ratio->value <= ratio->limit);
}

#endif
