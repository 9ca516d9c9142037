/* The output formats. Each prints to standard output. */
#ifndef PERF_REPORT_H
#define PERF_REPORT_H

#include "row.h"

struct reporter {
    void (*begin)(void);
    void (*row)(const struct row *row, bool first);
    void (*end)(const struct plan *plan); /* may be null */
};

extern const struct reporter text_reporter, csv_reporter, json_reporter;

static inline const char *metric_name(enum metric metric)
{
    static const char *const names[METRIC_COUNT] = {"time", "p50",      "p99",    "p999",
                                                    "cpu",  "switches", "backlog"};
    return names[metric];
}

static inline const char *ratio_kind(const struct ratio *ratio)
{
    if (ratio->never_slower)
        return "never-slower";
    return ratio->limit > 0 ? "target" : "shown";
}

#endif
