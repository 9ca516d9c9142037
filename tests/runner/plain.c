/* Runs the scenarios without Criterion, for ThreadSanitizer, musl and qemu. Arguments are name prefixes.
 * With LULL_TEST_STOP_AT_FAILURE set, the first failure is the last. */
#include "scenario.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/wait.h>
#include <unistd.h>

enum { MAX_SCENARIOS = 512, EXIT_SKIPPED = 77 };
enum outcome { PASSED, FAILED, SKIPPED };

static struct entry {
    const char *name;
    void (*body)(void);
} entries[MAX_SCENARIOS];
static size_t entry_count;

void scenario_register(const char *name, void (*body)(void))
{
    if (entry_count == MAX_SCENARIOS)
        abort();
    entries[entry_count++] = (struct entry){name, body};
}

static bool is_selected(const char *name, char **prefixes)
{
    for (char **prefix = prefixes; *prefix != NULL; prefix++) {
        if (strncmp(name, *prefix, strlen(*prefix)) == 0)
            return true;
    }
    return *prefixes == NULL;
}

static enum outcome run(const struct entry *entry)
{
    (void)fflush(stdout);
    pid_t child = fork();
    if (child == 0) {
        const char *skipped = scenario_run(entry->name, entry->body);
        if (skipped != NULL)
            printf("skipped %s: %s\n", entry->name, skipped);
        exit(skipped != NULL ? EXIT_SKIPPED : EXIT_SUCCESS);
    }
    int status = -1;
    if (child > 0 && waitpid(child, &status, 0) == child && WIFEXITED(status) &&
        WEXITSTATUS(status) == EXIT_SKIPPED)
        return SKIPPED;
    if (status != 0)
        printf("FAILED %s (wait status %#x)\n", entry->name, (unsigned)status);
    return status == 0 ? PASSED : FAILED;
}

int main(int argc, char **argv)
{
    (void)argc;
    unsigned counts[3] = {0};
    bool stops_at_failure = getenv("LULL_TEST_STOP_AT_FAILURE") != NULL;
    for (size_t i = 0; i < entry_count && !(stops_at_failure && counts[FAILED] > 0); i++) {
        if (is_selected(entries[i].name, argv + 1))
            counts[run(&entries[i])]++;
    }
    printf("%u passed, %u failed, %u skipped\n", counts[PASSED], counts[FAILED], counts[SKIPPED]);
    return counts[FAILED] == 0 && counts[PASSED] > 0 ? EXIT_SUCCESS : EXIT_FAILURE;
}
