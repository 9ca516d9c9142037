/* A table for each row as it is measured, then the targets and every miss once more. */
#include "machine.h"
#include "report.h"

#include <math.h>
#include <stdio.h>

static void begin(void)
{
    for (const struct fact *fact = machine_facts(); fact->name != NULL; fact++)
        printf("%-10s %s\n", fact->name, fact->value);
    printf(
        "\nFigures are medians of interleaved repeats, per operation. +/- is half the interquartile range.\n"
        "A ratio is lull's figure over the reference's, so lower is better.\n"
        "The percentiles and max are of single waits. Under a read/write lock they are the writers'.\n");
}

void print_time(double ns)
{
    if (isnan(ns)) {
        printf(" %8s", "-");
        return;
    }
    static const char *const units[] = {"ns", "us", "ms", " s"};
    size_t unit = 0;
    for (; ns >= 999.5 && unit < COUNT_OF(units) - 1; unit++)
        ns /= 1000;
    printf(" %5.*f %s", (ns < 99.95) + (ns < 9.995), ns, units[unit]);
}

static void print_ratio(const struct ratio *ratio)
{
    printf("%-4s %6.3f x %s", metric_name(ratio->metric), ratio->value, ratio->reference);
    if (ratio->limit > 0)
        printf(", limit %g: %s", ratio->limit, ratio_is_missed(ratio) ? "MISSED" : "met");
    printf("\n");
}

void print_judgement(const struct row *row, const struct ratio *ratio)
{
    const struct workload *workload = workloads[row->workload];
    printf("%-15s %-42s %-20s ", workload->name, row_describe(row), workload->sides[ratio->side].name);
    print_ratio(ratio);
}

/* The figures that only some workloads have. */
static void print_extras(const struct sample *sample, unsigned threads)
{
    enum { SHARES_LISTED = 8 };
    const double *metrics = sample->metrics;
    if (!isnan(metrics[METRIC_BACKLOG]))
        printf("%24speak backlog %.0f\n", "", metrics[METRIC_BACKLOG]);
    if (isnan(metrics[METRIC_LEAST_SHARE]) || threads == 1) {
        if (isnan(metrics[METRIC_READ_P99]))
            return;
        printf("%24smean", "");
        print_time(metrics[METRIC_MEAN]);
    } else if (threads > SHARES_LISTED) {
        printf("%24sshares of the turns %.1f%% to %.1f%%", "", 100 * metrics[METRIC_LEAST_SHARE],
               100 * metrics[METRIC_MOST_SHARE]);
    } else {
        printf("%24sshares of the turns", "");
        for (unsigned i = 0; i < threads; i++)
            printf(" %.0f%%", 100 * sample->shares[i]);
    }
    if (!isnan(metrics[METRIC_READ_P99])) {
        printf("; readers' p99");
        print_time(metrics[METRIC_READ_P99]);
    }
    printf("\n");
}

static void print_side(const struct row *row, unsigned side)
{
    enum { FIGURES_WIDTH = 92 };
    static const enum metric columns[] = {METRIC_P50, METRIC_P99, METRIC_P999, METRIC_MAX, METRIC_CPU};
    const double *metrics = row->results[side].median.metrics;
    printf("  %-20s", workloads[row->workload]->sides[side].name);
    print_time(metrics[METRIC_TIME]);
    printf(" %3.0f%%", 100 * row->results[side].spread);
    for (size_t i = 0; i < COUNT_OF(columns); i++)
        print_time(metrics[columns[i]]);
    printf(" %8.3f", metrics[METRIC_SWITCHES]);
    int indent = 2;
    for (const struct ratio *ratio = row->ratios; ratio < row->ratios + row->ratio_count; ratio++) {
        if (ratio->side == side) {
            printf("%*s", indent, "");
            print_ratio(ratio);
            indent = FIGURES_WIDTH;
        }
    }
    if (indent != FIGURES_WIDTH)
        printf("\n");
    print_extras(&row->results[side].median, row->placement.threads);
}

static void print_row(const struct row *row, bool first)
{
    static unsigned last_workload;
    const struct workload *workload = workloads[row->workload];
    if (first || row->workload != last_workload) {
        printf("\n== %s: %s\n%31s %4s %8s %8s %8s %8s %8s %8s  %s\n", workload->name, workload->operation,
               "time", "+/-", "p50", "p99", "p99.9", "max", "cpu", "switches", "ratio");
    }
    last_workload = row->workload;
    printf("%s\n", row_describe(row));
    for (unsigned side = 0; side < MAX_SIDES; side++) {
        if (row->results[side].wanted)
            print_side(row, side);
    }
}

/* Lists every target, or only the misses among the never-slower ratios. */
static void print_summary(const struct plan *plan, const char *title, bool never_slower)
{
    struct score score = plan_score(plan, never_slower);
    if (score.judged == 0)
        return;
    printf("\n== %s\n", title);
    for (const struct row *row = plan->rows; row < plan->rows + plan->row_count; row++) {
        for (const struct ratio *ratio = row->ratios; ratio < row->ratios + row->ratio_count; ratio++) {
            if (ratio->limit > 0 && ratio->never_slower == never_slower &&
                (!never_slower || ratio_is_missed(ratio)))
                print_judgement(row, ratio);
        }
    }
    printf("%u of %u met\n", score.met, score.judged);
}

static void end(const struct plan *plan)
{
    print_summary(plan, "Targets", false);
    if (plan->skipped_targets > 0)
        printf("%u skipped, which need a second CPU\n", plan->skipped_targets);
    print_summary(plan, "Never slower than glibc", true);
}

const struct reporter text_reporter = {begin, print_row, end};
