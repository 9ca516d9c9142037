/* One line for each ratio, or for a side that has none, and each line repeats the machine's facts. Readers
 * may count columns, so new ones go at the end. */
#include "machine.h"
#include "report.h"

#include <math.h>
#include <stdio.h>

enum { FIRST_LATE_METRIC = METRIC_MEAN };

static const struct fact *facts;

static void print_names(unsigned first, unsigned end)
{
    for (enum metric metric = first; metric < end; metric++)
        printf(",%s%s", metric_name(metric), metric_suffix(metric));
}

static void begin(void)
{
    facts = machine_facts();
    printf("scenario,threads,cpus,pinned,hog,side");
    print_names(0, FIRST_LATE_METRIC);
    printf(",spread,kind,metric,reference,ratio,limit,met");
    for (const struct fact *fact = facts; fact->name != NULL; fact++)
        printf(",machine_%s", fact->name);
    print_names(FIRST_LATE_METRIC, METRIC_COUNT);
    printf(",shares\n");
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
    const struct sample *median = &row->results[side].median;
    for (unsigned metric = 0; metric < FIRST_LATE_METRIC; metric++)
        print_number(median->metrics[metric]);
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
    for (unsigned metric = FIRST_LATE_METRIC; metric < METRIC_COUNT; metric++)
        print_number(median->metrics[metric]);
    printf(",");
    for (unsigned i = 0; i < MAX_SHARES && !isnan(median->shares[i]); i++)
        printf("%s%.4g", i > 0 ? " " : "", median->shares[i]);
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
