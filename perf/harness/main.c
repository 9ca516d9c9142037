/* lull-perf: measures lull beside its peers and judges the ratios against their targets. */
#include "peers.h"
#include "report.h"

#include <err.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

/* On a terminal one line is rewritten; elsewhere each scenario gets a line. */
static void show_progress(const struct plan *plan, unsigned index)
{
    const struct row *row = &plan->rows[index];
    const char *name = workloads[row->workload]->name;
    if (isatty(STDERR_FILENO))
        (void)fprintf(stderr, "[%u/%u] %s, %s", index + 1, plan->row_count, name, row_describe(row));
    else if (index == 0 || row[-1].workload != row->workload)
        (void)fprintf(stderr, "[%u/%u] %s\n", index + 1, plan->row_count, name);
}

static void clear_progress(void)
{
    if (isatty(STDERR_FILENO))
        (void)fputs("\r\033[K", stderr);
}

static void flush_output(void)
{
    if (fflush(stdout) != 0)
        err(EXIT_FAILURE, "cannot write the results");
}

int main(int argc, char **argv)
{
    if (argc == 2 && strcmp(argv[1], SAMPLE_CHILD_FLAG) == 0)
        return sample_serve();
    static const struct reporter *const reporters[] = {&text_reporter, &csv_reporter, &json_reporter,
                                                       &summary_reporter};
    struct options options = options_parse(argc, argv);
    const struct reporter *reporter = reporters[options.format];
    struct plan plan = plan_make(&options);
    if (plan.row_count == 0 && plan.skipped_targets == 0)
        errx(2, "--scenario, --side and --rows together leave nothing to run");

    peers_report_missing();
    sample_steps_per_ns = measure_steps_per_ns();
    int status = EXIT_SUCCESS;
    bool first = true;
    if (reporter->begin != NULL)
        reporter->begin();
    for (unsigned i = 0; i < plan.row_count; i++) {
        flush_output();
        show_progress(&plan, i);
        bool sound = row_measure(&plan.rows[i]);
        clear_progress();
        if (!sound) {
            plan.rows[i].ratio_count = 0;
            status = EXIT_FAILURE;
        } else if (reporter->row != NULL) {
            reporter->row(&plan.rows[i], first);
            first = false;
        }
    }
    if (reporter->end != NULL)
        reporter->end(&plan);
    if (options.full && options.format == FORMAT_TEXT)
        summary_reporter.end(&plan);
    flush_output();
    free(plan.rows);
    return status;
}
