/* One screen: each headline beside its best peer, and then the limits that were missed. */
#include "machine.h"
#include "peers.h"
#include "report.h"

#include <math.h>
#include <stdio.h>
#include <string.h>

#define LOSS 1.1
enum { MISSES_SHOWN = 4 };

static void print_figures(const struct row *row, unsigned side)
{
    const double *metrics = row->results[side].median.metrics;
    print_time(metrics[workloads[row->workload]->judged_by]);
    print_time(metrics[METRIC_P99]);
    print_time(metrics[METRIC_CPU]);
}

/* Each figure is held against the peer that is best at that figure. */
static void print_losses(const struct row *row, unsigned side)
{
    const enum metric shown[] = {workloads[row->workload]->judged_by, METRIC_P99, METRIC_CPU};
    for (size_t i = 0; i < COUNT_OF(shown); i++) {
        double ratio = row->results[side].median.metrics[shown[i]] /
                       row->results[row_best_peer(row, shown[i])].median.metrics[shown[i]];
        if (ratio > LOSS)
            printf(" %s %.*fx", i == 0 ? "time" : metric_name(shown[i]), ratio < 9.95, ratio);
    }
}

static void print_headline(const struct row *row, const struct headline *headline)
{
    const struct workload *workload = workloads[row->workload];
    unsigned side = (unsigned)side_index(workload, headline->side);
    int peer = row_best_peer(row, workload->judged_by);
    if (!row->is_measured || !row->results[side].wanted || peer < 0)
        return;
    printf("%-35s%c", headline->title, workload->judged_by == METRIC_TIME ? ' ' : '*');
    print_figures(row, side);
    printf("  %-14s", workload->sides[peer].name);
    print_figures(row, (unsigned)peer);
    printf(" ");
    print_losses(row, side);
    printf("\n");
}

static void print_headlines(const struct plan *plan)
{
    printf("%-36s %-27s %-41s %s\n%36s%9s%9s%9s%16s%9s%9s%9s\n", "", " lull", "best peer", "lull loses by",
           "", "time", "p99", "cpu", "", "time", "p99", "cpu");
    for (const struct row *row = plan->rows; row < plan->rows + plan->row_count; row++) {
        for (const struct headline *line = workloads[row->workload]->headlines; line->side != NULL; line++) {
            if (row_is_placed(row, line->threads, line->cpus))
                print_headline(row, line);
        }
    }
    printf("Time and CPU are per operation; * marks a typical wait instead. A loss is to whichever peer is "
           "best at that figure.\n");
}

/* The miss that is furthest over its limit, but less far than `below`. Returns how far, or 0 if there is
 * none. */
static double print_worst_miss(const struct plan *plan, bool never_slower, double below)
{
    const struct row *worst_row = NULL;
    const struct ratio *worst = NULL;
    double excess = 0;
    for (const struct row *row = plan->rows; row < plan->rows + plan->row_count; row++) {
        for (const struct ratio *ratio = row->ratios; ratio < row->ratios + row->ratio_count; ratio++) {
            double own = ratio_is_missed(ratio) && ratio->never_slower == never_slower
                             ? ratio->value / ratio->limit
                             : 0;
            if (own > excess && own < below) {
                worst_row = row;
                worst = ratio;
                excess = own;
            }
        }
    }
    if (worst != NULL) {
        printf("  ");
        print_judgement(worst_row, worst);
    }
    return excess;
}

static void print_misses(const struct plan *plan, const char *title, bool never_slower)
{
    struct score score = plan_score(plan, never_slower);
    unsigned missed = score.judged - score.met;
    if (score.judged > 0)
        printf("%s: %u of %u met%s\n", title, score.met, score.judged,
               missed > MISSES_SHOWN ? "; the worst misses:" : "");
    double below = INFINITY;
    for (unsigned i = 0; i < MISSES_SHOWN; i++)
        below = print_worst_miss(plan, never_slower, below);
}

static void end(const struct plan *plan)
{
    const struct fact *facts = machine_facts();
    printf("\nlull %s on %s CPUs: %s, %s\n", LULL_VERSION, facts[1].value, facts[0].value, facts[2].value);
    print_headlines(plan);
    print_misses(plan, "Targets", false);
    print_misses(plan, "Never slower than glibc", true);
    if (plan->skipped_targets > 0)
        printf("%u targets skipped, which need a second CPU\n", plan->skipped_targets);
    for (const struct peer *peer = optional_peers; peer->name != NULL; peer++) {
        if (peer->version == NULL)
            printf("Skipped the peer %s, which needs %s\n", peer->name, peer->package);
    }
    printf("For every table: make perf ARGS=--full\n");
}

const struct reporter summary_reporter = {NULL, NULL, end};
