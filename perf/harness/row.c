/* Each repeat samples every side once, starting from a different one, so that drift in the machine falls on
 * all. */
#include "row.h"

#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#define CLEARLY_WITHIN 0.8

static int compare_doubles(const void *a, const void *b)
{
    double left = *(const double *)a;
    double right = *(const double *)b;
    return (left > right) - (left < right);
}

static void summarise(struct result *result, const struct sample *samples, unsigned count, enum metric judged)
{
    double *values = allocate_lines(count, sizeof *values);
    for (unsigned metric = 0; metric < METRIC_COUNT; metric++) {
        for (unsigned i = 0; i < count; i++)
            values[i] = samples[i].metrics[metric];
        qsort(values, count, sizeof *values, compare_doubles);
        double median = (values[count / 2] + values[(count - 1) / 2]) / 2;
        result->median.metrics[metric] = median;
        if (metric == judged)
            result->spread = (values[count - 1 - count / 4] - values[count / 4]) / 2 / median;
    }
    free(values);
}

static const char *best_peer(const struct row *row, enum metric metric)
{
    const struct side *sides = workloads[row->workload]->sides;
    const char *best = NULL;
    double lowest = INFINITY;
    for (unsigned i = 0; sides[i].name != NULL; i++) {
        double value = row->results[i].median.metrics[metric];
        if (row->results[i].wanted && side_is_peer(&sides[i]) && (best == NULL || value < lowest)) {
            best = sides[i].name;
            lowest = value;
        }
    }
    return best;
}

/* Marks both sides of each ratio that is not clearly within its limit. */
static void compute_ratios(struct row *row, bool in_doubt[MAX_SIDES])
{
    for (struct ratio *ratio = row->ratios; ratio < row->ratios + row->ratio_count; ratio++) {
        ratio->reference = strcmp(ratio->rule, "best") == 0 ? best_peer(row, ratio->metric) : ratio->rule;
        int reference = side_index(workloads[row->workload], ratio->reference);
        ratio->value = row->results[ratio->side].median.metrics[ratio->metric] /
                       row->results[reference].median.metrics[ratio->metric];
        if (ratio->limit > 0 && !(ratio->value < CLEARLY_WITHIN * ratio->limit))
            in_doubt[ratio->side] = in_doubt[reference] = true;
    }
}

/* Takes the samples from `first` up to `end` of each chosen side, and brings its result up to date. */
static bool take_samples(struct row *row, const bool chosen[MAX_SIDES], struct sample *samples,
                         unsigned first, unsigned end)
{
    unsigned sides[MAX_SIDES];
    unsigned count = 0;
    for (unsigned i = 0; i < MAX_SIDES; i++) {
        if (chosen[i])
            sides[count++] = i;
    }
    for (unsigned repeat = first; repeat < end; repeat++) {
        for (unsigned i = 0; i < count; i++) {
            struct sample_request request = {row->workload, sides[(i + repeat) % count], row->placement,
                                             row->duration_ns, row->gap_ns};
            if (!sample_in_child(&request, &samples[(size_t)request.side * row->max_repeats + repeat]))
                return false;
        }
    }
    for (unsigned i = 0; i < count; i++)
        summarise(&row->results[sides[i]], &samples[(size_t)sides[i] * row->max_repeats], end,
                  workloads[row->workload]->judged_by);
    return true;
}

bool row_measure(struct row *row)
{
    bool wanted[MAX_SIDES];
    bool in_doubt[MAX_SIDES] = {false};
    for (unsigned i = 0; i < MAX_SIDES; i++)
        wanted[i] = row->results[i].wanted;
    struct sample *samples = allocate_lines((size_t)MAX_SIDES * row->max_repeats, sizeof *samples);
    bool sound = take_samples(row, wanted, samples, 0, row->min_repeats);
    compute_ratios(row, in_doubt);
    sound = sound && take_samples(row, in_doubt, samples, row->min_repeats, row->max_repeats);
    compute_ratios(row, in_doubt);
    free(samples);
    return sound;
}

const char *row_describe(const struct row *row)
{
    static char text[96];
    const struct placement *at = &row->placement;
    (void)snprintf(text, sizeof text, "%u thread%s %s %u CPU%s%s", at->threads, at->threads == 1 ? "" : "s",
                   at->pinned ? "pinned to" : "unpinned on", at->cpus, at->cpus == 1 ? "" : "s",
                   at->hog ? " beside a hog" : "");
    return text;
}
