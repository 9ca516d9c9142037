/* Each repeat samples every side once, starting from a different one, so that drift in the machine falls on
 * all. */
#include "row.h"

#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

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

static void compute_ratio(const struct row *row, struct ratio *ratio)
{
    if (strcmp(ratio->reference, "best") == 0)
        ratio->reference = best_peer(row, ratio->metric);
    const struct result *reference = &row->results[side_index(workloads[row->workload], ratio->reference)];
    ratio->value =
        row->results[ratio->side].median.metrics[ratio->metric] / reference->median.metrics[ratio->metric];
}

bool row_measure(struct row *row)
{
    unsigned sides[MAX_SIDES];
    unsigned side_count = 0;
    for (unsigned i = 0; i < MAX_SIDES; i++) {
        if (row->results[i].wanted)
            sides[side_count++] = i;
    }
    size_t repeats = row->repeats;
    struct sample *samples = allocate_lines(MAX_SIDES * repeats, sizeof *samples);
    bool sound = true;
    for (size_t step = 0; sound && step < side_count * repeats; step++) {
        size_t repeat = step / side_count;
        struct sample_request request = {row->workload, sides[(step + repeat) % side_count], row->placement,
                                         row->duration_ns};
        sound = sample_in_child(&request, &samples[request.side * repeats + repeat]);
    }
    for (unsigned i = 0; sound && i < side_count; i++)
        summarise(&row->results[sides[i]], &samples[sides[i] * repeats], row->repeats,
                  workloads[row->workload]->judged_by);
    for (unsigned i = 0; sound && i < row->ratio_count; i++)
        compute_ratio(row, &row->ratios[i]);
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
