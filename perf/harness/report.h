/* The output formats. Each prints to standard output. */
#ifndef PERF_REPORT_H
#define PERF_REPORT_H

#include "row.h"

/* Any of the three may be null. */
struct reporter {
    void (*begin)(void);
    void (*row)(const struct row *row, bool first);
    void (*end)(const struct plan *plan);
};

extern const struct reporter text_reporter, csv_reporter, json_reporter, summary_reporter;

/* For the two formats that people read. */
void print_time(double ns);
void print_judgement(const struct row *row, const struct ratio *ratio);

static inline const char *metric_name(enum metric metric)
{
    static const char *const names[METRIC_COUNT] = {"time", "p50",      "p99",         "p999",
                                                    "cpu",  "switches", "backlog",     "mean",
                                                    "max",  "read_p99", "least_share", "most_share"};
    return names[metric];
}

static inline const char *metric_suffix(enum metric metric)
{
    return metric == METRIC_SWITCHES || metric == METRIC_BACKLOG || metric >= METRIC_LEAST_SHARE ? "" : "_ns";
}

static inline const char *ratio_kind(const struct ratio *ratio)
{
    if (ratio->never_slower)
        return "never-slower";
    return ratio->limit > 0 ? "target" : "shown";
}

#endif
