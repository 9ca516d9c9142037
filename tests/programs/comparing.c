/* Usage: comparing SECONDS... Runs lull-run's comparison on made-up times. A run without lull takes a second,
 * and those with it take each of the arguments in turn. It prints a letter for each run: L with lull, and -
 * without. */
#include "../../prims/posix/run/run.h"

#include <stdio.h>
#include <stdlib.h>

static char **next_time;

void run_fail(const char *subject)
{
    perror(subject);
    exit(RUN_FAILED);
}

run_result run_child(const run_request *request)
{
    double seconds = request->preload != NULL ? strtod(*next_time++, NULL) : 1;
    (void)putchar(request->preload != NULL ? 'L' : '-');
    return (run_result){.seconds = seconds, .cpu_seconds = 1 / seconds};
}

int main(int count, char **arguments)
{
    next_time = arguments + 1;
    return run_comparison((run_request){.command = arguments, .preload = "lull"}, count - 1);
}
