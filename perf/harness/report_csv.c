/* One line for each ratio, or for a side that has none. The machine's facts are repeated in the last columns.
 */
#include "machine.h"
#include "report.h"

#include <math.h>
#include <stdio.h>

static const struct fact *facts;

static void begin(void)
{
    facts = machine_facts();
    printf("scenario,threads,cpus,pinned,hog,side");
    for (enum metric metric = 0; metric < METRIC_COUNT; metric++)
        printf(",%s%s", metric_name(metric), metric >= METRIC_SWITCHES ? "" : "_ns");
    printf(",spread,kind,metric,reference,ratio,limit,met");
    for (const struct fact *fact = facts; fact->name != NULL; fact++)
        printf(",machine_%s", fact->name);
    printf("\n");
}

static void print_number(double value)
{
    printf(",");
    if (isfinite(value))
        printf("%.6g", value);
}

static void print_quoted(const char *text)
{
    printf(",\"");
    for (; *text != '\0'; text++)
        printf("%s%c", *text == '"' ? "\"" : "", *text);
    printf("\"");
}

static void print_line(const struct row *row, unsigned side, const struct ratio *ratio)
{
    const struct workload *workload = workloads[row->workload];
    const struct placement *at = &row->placement;
    printf("%s,%u,%u,%d,%d,%s", workload->name, at->threads, at->cpus, at->pinned, at->hog,
           workload->sides[side].name);
    for (enum metric metric = 0; metric < METRIC_COUNT; metric++)
        print_number(row->results[side].median.metrics[metric]);
    print_number(row->results[side].spread);
    if (ratio == NULL) {
        printf(",,,,,,");
    } else {
        printf(",%s,%s,%s", ratio_kind(ratio), metric_name(ratio->metric), ratio->reference);
        print_number(ratio->value);
        print_number(ratio->limit > 0 ? ratio->limit : NAN);
        print_number(ratio->limit > 0 ? (double)!ratio_is_missed(ratio) : NAN);
    }
    for (const struct fact *fact = facts; fact->name != NULL; fact++)
        print_quoted(fact->value);
    printf("\n");
}

static void print_row(const struct row *row, bool first)
{
    (void)first;
    for (unsigned side = 0; side < MAX_SIDES; side++) {
        bool printed = false;
        for (const struct ratio *ratio = row->ratios; ratio < row->ratios + row->ratio_count; ratio++) {
            if (ratio->side == side)
                print_line(row, side, ratio);
            printed |= ratio->side == side;
        }
        if (!printed && row->results[side].wanted)
            print_line(row, side, NULL);
    }
}

const struct reporter csv_reporter = {begin, print_row, NULL};
