/* Each repeat samples every side once, starting from a different one, so that drift in the machine falls on
 * all. */
#include "row.h"

#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#define CLEARLY_WITHIN 0.8

static double median_of(double *values, unsigned count)
{
    qsort(values, count, sizeof *values, compare_doubles);
    return (values[count / 2] + values[(count - 1) / 2]) / 2;
}

static void summarise(struct result *result, const struct sample *samples, unsigned count, enum metric judged)
{
    double *values = allocate_lines(count, sizeof *values);
    for (unsigned metric = 0; metric < METRIC_COUNT; metric++) {
        for (unsigned i = 0; i < count; i++)
            values[i] = samples[i].metrics[metric];
        double median = result->median.metrics[metric] = median_of(values, count);
        if (metric == judged)
            result->spread = (values[count - 1 - count / 4] - values[count / 4]) / 2 / median;
    }
    for (unsigned rank = 0; rank < MAX_SHARES; rank++) {
        for (unsigned i = 0; i < count; i++)
            values[i] = samples[i].shares[rank];
        result->median.shares[rank] = median_of(values, count);
    }
    free(values);
}

int row_best_peer(const struct row *row, enum metric metric)
{
    const struct side *sides = workloads[row->workload]->sides;
    int best = -1;
    for (int i = 0; sides[i].name != NULL; i++) {
        if (row->results[i].wanted && side_is_peer(&sides[i]) &&
            (best < 0 || row->results[i].median.metrics[metric] < row->results[best].median.metrics[metric]))
            best = i;
    }
    return best;
}

/* Marks both sides of each ratio that is not clearly within its limit. */
static void compute_ratios(struct row *row, bool in_doubt[MAX_SIDES])
{
    for (struct ratio *ratio = row->ratios; ratio < row->ratios + row->ratio_count; ratio++) {
        const struct workload *workload = workloads[row->workload];
        int reference = strcmp(ratio->rule, "best") == 0 ? row_best_peer(row, ratio->metric)
                                                         : side_index(workload, ratio->rule);
        ratio->reference = workload->sides[reference].name;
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
            struct sample_request request = {row->workload,  sides[(i + repeat) % count],
                                             row->placement, row->duration_ns,
                                             row->gap_ns,    sample_steps_per_ns};
            if (!sample_in_child(&request, &samples[(size_t)request.side * row->max_repeats + repeat]))
                return false;
        }
    }
    for (unsigned i = 0; i < count; i++)
        summarise(&row->results[sides[i]], &samples[(size_t)sides[i] * row->max_repeats], end,
                  workloads[row->workload]->judged_by);
    return true;
}

static bool is_near_the_best(const struct row *row, unsigned side)
{
    const struct workload *workload = workloads[row->workload];
    bool is_near = false;
    for (const struct headline *line = workload->headlines; line->side != NULL; line++) {
        int best = row_best_peer(row, workload->judged_by);
        if (best >= 0 && row_is_placed(row, line->threads, line->cpus))
            is_near |= side_index(workload, line->side) == (int)side ||
                       (side_is_peer(&workload->sides[side]) &&
                        CLEARLY_WITHIN * row->results[side].median.metrics[workload->judged_by] <
                            row->results[best].median.metrics[workload->judged_by]);
    }
    return is_near;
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
    /* A best peer that was chosen on a few lucky samples, or passed over on unlucky ones, would mislead. */
    for (unsigned i = 0; i < MAX_SIDES; i++)
        in_doubt[i] |= wanted[i] && is_near_the_best(row, i);
    sound = sound && take_samples(row, in_doubt, samples, row->min_repeats, row->max_repeats);
    compute_ratios(row, in_doubt);
    free(samples);
    return row->is_measured = sound;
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
