/* lull-model [LOAD-PREFIX]...: prints a Markdown table, and fails if a load needs more transfers than it may.
 */
#include "model.h"

#include <err.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>
#include <sys/wait.h>
#include <unistd.h>

enum { SIZES = 3, HANG_SECONDS = 120, EXIT_USAGE = 2 };

/* Each size runs in a process of its own, so that it starts with the library as new. */
static void measure(const struct load *load, struct costs *results)
{
    static const unsigned sizes[SIZES] = {2, 8, MAX_CPUS};
    (void)fflush(stdout);
    for (size_t i = 0; i < SIZES; i++) {
        results[i] = (struct costs){0};
        if (fork() == 0) {
            alarm(HANG_SECONDS);
            cpu_count = sizes[i];
            machine_run(load);
            results[i] = costs;
            _exit(EXIT_SUCCESS);
        }
    }
    while (wait(NULL) > 0)
        continue;
}

static bool print_row(const struct load *load, const struct costs *results)
{
    bool is_within = true;
    printf("| `%s` | %s |", load->name, load->operation);
    for (size_t i = 0; i < SIZES; i++) {
        double transfers = (double)results[i].transfers / (double)results[i].operations;
        is_within &= results[i].operations > 0 && transfers <= load->max_transfers;
        printf(" %.1f |", transfers);
    }
    for (size_t i = 0; i < SIZES; i++)
        printf(" %.2f |", (double)results[i].system_calls / (double)results[i].operations);
    printf("\n");
    if (!is_within)
        warnx("%s: failed, or made more than %g transfers per operation", load->name, load->max_transfers);
    return is_within;
}

static bool is_selected(const char *name, char **prefixes)
{
    for (char **prefix = prefixes; *prefix != NULL; prefix++) {
        if (strncmp(name, *prefix, strlen(*prefix)) == 0)
            return true;
    }
    return *prefixes == NULL;
}

int main(int argc, char **argv)
{
    (void)argc;
    struct costs *results =
        mmap(NULL, SIZES * sizeof *results, PROT_READ | PROT_WRITE, MAP_SHARED | MAP_ANONYMOUS, -1, 0);
    if (results == MAP_FAILED)
        err(EXIT_FAILURE, "mmap");
    unsigned chosen = 0;
    bool passes = true;
    for (const struct load *load = loads; load->name != NULL; load++) {
        if (!is_selected(load->name, argv + 1))
            continue;
        if (chosen++ == 0)
            printf("| Load | Operation | Transfers, 2 CPUs | 8 | 64 | System calls, 2 CPUs | 8 | 64 "
                   "|\n|---|---|---|---|---|---|---|---|\n");
        measure(load, results);
        passes &= print_row(load, results);
    }
    if (chosen == 0)
        errx(EXIT_USAGE, "no load begins with '%s'; with no arguments it runs them all", argv[1]);
    return passes ? EXIT_SUCCESS : EXIT_FAILURE;
}
