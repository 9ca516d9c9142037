/* Rows come from each workload's targets and from the never-slower placements. Where two coincide they are
 * one row. */
#include "plan.h"

#include "machine.h"
#include "peers.h"

#include <err.h>
#include <stdlib.h>
#include <string.h>

#define NEVER_SLOWER_LIMIT 1.1
enum {
    TARGET_MS = 15,
    OTHER_MS = 10,
    MIN_REPEATS = 3,
    MAX_TARGET_REPEATS = 16, /* shared out by the workload's slowness */
    MAX_REPEATS = 7
};

int side_index(const struct workload *workload, const char *name)
{
    for (int i = 0; workload->sides[i].name != NULL; i++) {
        if (strcmp(workload->sides[i].name, name) == 0)
            return i;
    }
    return -1;
}

static bool same_placement(struct placement a, struct placement b)
{
    return a.threads == b.threads && a.cpus == b.cpus && a.pinned == b.pinned && a.hog == b.hog;
}

/* Rounds the thread count to what the workload can use, and drops distinctions that change nothing. */
static struct placement fit(const struct workload *workload, struct placement placement)
{
    unsigned group = workload->group > 0 ? workload->group : 1;
    if (placement.threads < workload->min_threads)
        placement.threads = workload->min_threads;
    if (workload->max_threads > 0 && placement.threads > workload->max_threads)
        placement.threads = workload->max_threads;
    placement.threads = (placement.threads + group - 1) / group * group;
    if (placement.pinned && placement.cpus > placement.threads)
        placement.cpus = placement.threads;
    placement.pinned |= placement.cpus == 1;
    return placement;
}

static struct placement placement_of(const struct workload *workload, unsigned threads, unsigned cpus)
{
    bool uses_all = cpus == ALL_CPUS || cpus == UNPINNED;
    return fit(workload,
               (struct placement){threads, uses_all ? machine_cpu_count() : cpus, cpus != UNPINNED, false});
}

bool row_is_placed(const struct row *row, unsigned threads, unsigned cpus)
{
    return same_placement(placement_of(workloads[row->workload], threads, cpus), row->placement);
}

static void add_ratio(struct row *row, struct ratio ratio)
{
    const struct workload *workload = workloads[row->workload];
    bool available = false;
    for (unsigned i = 0; workload->sides[i].name != NULL; i++) {
        const struct side *side = &workload->sides[i];
        bool named =
            strcmp(ratio.rule, "best") == 0 ? side_is_peer(side) : strcmp(ratio.rule, side->name) == 0;
        available |= named && row->results[i].wanted;
    }
    if (available && row->results[ratio.side].wanted)
        row->ratios[row->ratio_count++] = ratio;
}

static bool has_target(const struct workload *workload, struct placement placement)
{
    for (const struct target *target = workload->targets; target->side != NULL; target++) {
        if (same_placement(placement_of(workload, target->threads, target->cpus), placement))
            return true;
    }
    return false;
}

/* Returns false if none is left. A side that only spins needs a CPU for each thread. */
static bool choose_sides(struct row *row, const struct options *options, bool all_peers)
{
    const struct side *sides = workloads[row->workload]->sides;
    bool any = false;
    for (unsigned i = 0; sides[i].name != NULL; i++) {
        bool needed = all_peers || side_is_lull(&sides[i]) || sides[i].library == LIB_GLIBC;
        bool only_spins = sides[i].library == LIB_NONE || sides[i].library == LIB_CK;
        bool can_run = library_is_built(sides[i].library) &&
                       (!only_spins || row->placement.threads <= row->placement.cpus);
        row->results[i].wanted = needed && can_run && options_select_side(options, sides[i].name);
        any |= row->results[i].wanted;
    }
    return any;
}

static void choose_ratios(struct row *row)
{
    const struct workload *workload = workloads[row->workload];
    for (unsigned i = 0; workload->sides[i].name != NULL; i++) {
        for (const struct target *target = workload->targets; target->side != NULL; target++) {
            if (side_index(workload, target->side) == (int)i &&
                row_is_placed(row, target->threads, target->cpus))
                add_ratio(
                    row, (struct ratio){i, target->metric, target->reference, target->limit, false, 0, NULL});
        }
        if (side_is_lull(&workload->sides[i]) && workload->one_cpu_threads > 0)
            add_ratio(row,
                      (struct ratio){i, workload->judged_by, "glibc", NEVER_SLOWER_LIMIT, true, 0, NULL});
    }
}

static void add_row(struct plan *plan, const struct options *options, unsigned workload,
                    struct placement placement)
{
    placement = fit(workloads[workload], placement);
    for (unsigned i = 0; i < plan->row_count; i++) {
        if (plan->rows[i].workload == workload && same_placement(plan->rows[i].placement, placement))
            return;
    }
    bool headline = options->placed || has_target(workloads[workload], placement);
    unsigned slowness = workloads[workload]->slowness > 0 ? workloads[workload]->slowness : 1;
    struct row row = {
        .workload = workload,
        .placement = placement,
        .duration_ns = options->duration_ns > 0
                           ? options->duration_ns
                           : (headline ? TARGET_MS : OTHER_MS) * LULL_MILLISECOND * slowness,
        .gap_ns = options->gap_ns,
        .min_repeats = options->repeats > 0 ? options->repeats : MIN_REPEATS,
        .max_repeats = options->repeats > 0 ? options->repeats
                       : headline           ? MAX_TARGET_REPEATS / slowness
                                            : MAX_REPEATS,
    };
    if (row.max_repeats < row.min_repeats)
        row.max_repeats = row.min_repeats;
    if (!choose_sides(&row, options, headline))
        return;
    choose_ratios(&row);
    plan->rows = reallocarray(plan->rows, plan->row_count + 1, sizeof row);
    if (plan->rows == NULL)
        err(EXIT_FAILURE, "planning");
    plan->rows[plan->row_count++] = row;
}

static void add_target_rows(struct plan *plan, const struct options *options, unsigned workload)
{
    for (const struct target *target = workloads[workload]->targets; target->side != NULL; target++) {
        if (target->cpus != UNPINNED && target->cpus > machine_cpu_count())
            plan->skipped_targets++;
        else
            add_row(plan, options, workload,
                    placement_of(workloads[workload], target->threads, target->cpus));
    }
}

static void add_never_slower_rows(struct plan *plan, const struct options *options, unsigned workload)
{
    static const unsigned threads_per_cpu[] = {1, 4, 32};
    unsigned cpus = machine_cpu_count();
    if (workloads[workload]->one_cpu_threads == 0)
        return;
    add_row(plan, options, workload,
            (struct placement){workloads[workload]->one_cpu_threads, 1, true, false});
    for (int pinned = 1; pinned >= 0; pinned--) {
        for (size_t i = 0; i < COUNT_OF(threads_per_cpu); i++)
            add_row(plan, options, workload,
                    (struct placement){threads_per_cpu[i] * cpus, cpus, pinned, false});
        add_row(plan, options, workload, (struct placement){cpus, cpus, pinned, true});
    }
}

static void add_own_rows(struct plan *plan, const struct options *options, unsigned workload)
{
    unsigned cpus = options->cpus > 0 ? options->cpus : machine_cpu_count();
    const unsigned one_per_cpu[] = {cpus, 0};
    for (const unsigned *count = options->threads[0] > 0 ? options->threads : one_per_cpu; *count > 0;
         count++)
        add_row(plan, options, workload, (struct placement){*count, cpus, !options->unpinned, options->hog});
}

struct plan plan_make(const struct options *options)
{
    struct plan plan = {0};
    for (unsigned i = 0; workloads[i] != NULL; i++) {
        if (options->workloads != 0 && (options->workloads >> i & 1) == 0)
            continue;
        if (options->placed)
            add_own_rows(&plan, options, i);
        if (!options->placed && options->rows != ROWS_NEVER_SLOWER)
            add_target_rows(&plan, options, i);
        if (!options->placed && options->rows != ROWS_TARGETS)
            add_never_slower_rows(&plan, options, i);
    }
    return plan;
}

struct score plan_score(const struct plan *plan, bool never_slower)
{
    struct score score = {0};
    for (const struct row *row = plan->rows; row < plan->rows + plan->row_count; row++) {
        for (const struct ratio *ratio = row->ratios; ratio < row->ratios + row->ratio_count; ratio++) {
            bool counts = ratio->limit > 0 && ratio->never_slower == never_slower;
            score.judged += counts;
            score.met += counts && !ratio_is_missed(ratio);
        }
    }
    return score;
}
