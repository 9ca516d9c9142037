/* One object: "machine", then "rows", each with its "sides", "ratios" and "headlines". A missing figure is
 * null. */
#include "machine.h"
#include "report.h"

#include <math.h>
#include <stdio.h>

static const char *boolean(bool value)
{
    return value ? "true" : "false";
}

static void print_number(const char *name, const char *suffix, double value)
{
    printf(", \"%s%s\": ", name, suffix);
    if (isfinite(value))
        printf("%.6g", value);
    else
        printf("null");
}

static void begin(void)
{
    const char *separator = "{\"machine\": {";
    for (const struct fact *fact = machine_facts(); fact->name != NULL; fact++, separator = ", ") {
        printf("%s\"%s\": \"", separator, fact->name);
        for (const char *c = fact->value; *c != '\0'; c++)
            printf(*c == '"' || *c == '\\' || (unsigned char)*c < ' ' ? "\\u%04x" : "%c", *c);
        printf("\"");
    }
    printf("},\n \"rows\": [");
}

static void print_shares(const double *shares)
{
    printf(", \"shares\": [");
    for (unsigned i = 0; i < MAX_SHARES && !isnan(shares[i]); i++)
        printf("%s%.4g", i > 0 ? ", " : "", shares[i]);
    printf("]");
}

static void print_headlines(const struct row *row)
{
    const struct workload *workload = workloads[row->workload];
    int peer = row_best_peer(row, workload->judged_by);
    const char *separator = "";
    for (const struct headline *line = workload->headlines; line->side != NULL && peer >= 0; line++) {
        if (!row_is_placed(row, line->threads, line->cpus) ||
            !row->results[side_index(workload, line->side)].wanted)
            continue;
        printf("%s{\"title\": \"%s\", \"side\": \"%s\", \"metric\": \"%s\", \"reference\": \"%s\"}",
               separator, line->title, line->side, metric_name(workload->judged_by),
               workload->sides[peer].name);
        separator = ", ";
    }
}

static void print_sides(const struct row *row)
{
    const char *separator = "";
    for (unsigned side = 0; side < MAX_SIDES; side++) {
        if (!row->results[side].wanted)
            continue;
        printf("%s\n    {\"side\": \"%s\"", separator, workloads[row->workload]->sides[side].name);
        for (enum metric metric = 0; metric < METRIC_COUNT; metric++)
            print_number(metric_name(metric), metric_suffix(metric),
                         row->results[side].median.metrics[metric]);
        print_number("spread", "", row->results[side].spread);
        print_shares(row->results[side].median.shares);
        printf("}");
        separator = ",";
    }
}

static void print_ratios(const struct row *row)
{
    for (const struct ratio *ratio = row->ratios; ratio < row->ratios + row->ratio_count; ratio++) {
        printf("%s\n    {\"side\": \"%s\", \"kind\": \"%s\", \"metric\": \"%s\", \"reference\": \"%s\"",
               ratio == row->ratios ? "" : ",", workloads[row->workload]->sides[ratio->side].name,
               ratio_kind(ratio), metric_name(ratio->metric), ratio->reference);
        print_number("ratio", "", ratio->value);
        print_number("limit", "", ratio->limit > 0 ? ratio->limit : NAN);
        printf(", \"met\": %s}", ratio->limit > 0 ? boolean(!ratio_is_missed(ratio)) : "null");
    }
}

static void print_row(const struct row *row, bool first)
{
    const struct placement *at = &row->placement;
    printf("%s\n  {\"scenario\": \"%s\", \"operation\": \"%s\", \"threads\": %u, \"cpus\": %u, \"pinned\": "
           "%s, \"hog\": %s,\n   "
           "\"sides\": [",
           first ? "" : ",", workloads[row->workload]->name, workloads[row->workload]->operation, at->threads,
           at->cpus, boolean(at->pinned), boolean(at->hog));
    print_sides(row);
    printf("],\n   \"ratios\": [");
    print_ratios(row);
    printf("],\n   \"headlines\": [");
    print_headlines(row);
    printf("]}");
}

static void end(const struct plan *plan)
{
    printf("],\n \"skipped_targets\": %u}\n", plan->skipped_targets);
}

const struct reporter json_reporter = {begin, print_row, end};
