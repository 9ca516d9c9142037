/* The parts of lull-run, which runs an unchanged program under a drop-in. */
#ifndef LULL_POSIX_RUN_RUN_H
#define LULL_POSIX_RUN_RUN_H

#include <stdbool.h>

/* lull-run's own exit statuses, which are those of env and timeout. */
enum { RUN_FAILED = 125, RUN_CANNOT_EXECUTE = 126, RUN_NOT_FOUND = 127 };

typedef struct run_request {
    char **command;
    const char *preload; /* a path; null to run the program plainly */
    const char *profile; /* the path of a table to count in, or null */
} run_request;

typedef struct run_result {
    int status; /* as from waitpid */
    bool was_interrupted;
    double seconds;
    double cpu_seconds; /* with those of the children that it waited for */
} run_result;

/* child.c. Runs the command to its end, and passes signals on to it. */
run_result run_child(const run_request *request);

/* Ends this process as the child ended. */
__attribute__((noreturn)) void run_exit_with(int status);

/* Reports errno, and exits. */
__attribute__((noreturn)) void run_fail(const char *subject);

/* witness.c. Start it with the signals blocked, and ask it about each that arrives. */
void run_start_witness(char **command);
bool run_was_sent_to_group(int signal);

/* obstacles.c. Why the preload cannot help the program, or null. */
const char *run_find_obstacle(const char *program, const char *preload);

/* These two return the status to pass on. `folded` is a descriptor for the folded stacks, or -1. */
int run_with_profile(run_request request, int folded);
int run_comparison(run_request request, int pairs);

#endif
