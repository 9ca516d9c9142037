/* lull-run's options, and finding the drop-in. */
#include "../../lull.h"
#include "run.h"

#include <fcntl.h>
#include <getopt.h>
#include <limits.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

enum { DEFAULT_PAIRS = 7, MIN_PAIRS = 2, MAX_PAIRS = 10000, DECIMAL = 10, FILE_MODE = 0666 };

static const char usage[] =
    "Usage: lull-run [OPTION]... PROGRAM [ARGUMENT]...\n"
    "Runs an unchanged program under one of lull's drop-ins, and prints where it waited.\n"
    "\n"
    "  --drop-in all   serve every kind of pthread object; the default\n"
    "  --drop-in cond  serve only condition variables\n"
    "  --folded FILE   also write the profile to FILE as folded stacks\n"
    "  --compare       take no profile, but time the program with and without lull\n"
    "  --runs N        with --compare, run it N times each way; the default is 7\n"
    "  --help, --version\n";

typedef struct options {
    const char *library;
    const char *folded;
    bool compares;
    int pairs; /* 0 if not given */
} options;

__attribute__((noreturn)) static void refuse(const char *reason)
{
    if (reason != NULL)
        (void)fprintf(stderr, "lull-run: %s\n", reason);
    (void)fputs("Try 'lull-run --help'.\n", stderr);
    exit(RUN_FAILED);
}

static const char *parse_library(const char *text)
{
    if (strcmp(text, "all") != 0 && strcmp(text, "cond") != 0)
        refuse("--drop-in takes 'all' or 'cond'");
    return strcmp(text, "all") == 0 ? "liblull-pthread-all.so" : "liblull-pthread.so";
}

static int parse_pairs(const char *text)
{
    char *end;
    long pairs = strtol(text, &end, DECIMAL);
    if (*end != '\0' || pairs < MIN_PAIRS || pairs > MAX_PAIRS)
        refuse("--runs takes a number from 2 to 10000");
    return (int)pairs;
}

static options parse(int count, char **arguments)
{
    static const struct option known[] = {
        {"drop-in", required_argument, NULL, 'd'},
        {"folded", required_argument, NULL, 'f'},
        {"compare", no_argument, NULL, 'c'},
        {"runs", required_argument, NULL, 'r'},
        {"help", no_argument, NULL, 'h'},
        {"version", no_argument, NULL, 'v'},
        {0},
    };
    options given = {.library = parse_library("all")};
    for (int letter; (letter = getopt_long(count, arguments, "+h", known, NULL)) != -1;) {
        if (letter == 'd')
            given.library = parse_library(optarg);
        else if (letter == 'f')
            given.folded = optarg;
        else if (letter == 'c')
            given.compares = true;
        else if (letter == 'r')
            given.pairs = parse_pairs(optarg);
        else if (letter == 'h' || letter == 'v')
            exit(fputs(letter == 'h' ? usage : "lull-run " LULL_VERSION "\n", stdout) < 0);
        else
            refuse(NULL);
    }
    if (optind == count)
        refuse("no program is named");
    if (given.compares ? given.folded != NULL : given.pairs != 0)
        refuse("--runs goes only with --compare, and --folded only without it");
    return given;
}

/* It is beside lull-run in a build, and one folder up in an install. */
static void find_library(const char *name, char path[PATH_MAX])
{
    if (realpath("/proc/self/exe", path) == NULL)
        run_fail("/proc/self/exe");
    for (int level = 0; level < 2 && strrchr(path, '/') != NULL; level++) {
        char *end = strrchr(path, '/');
        (void)snprintf(end, PATH_MAX - (size_t)(end - path), "/%s", name);
        int fd = open(path, O_RDONLY | O_CLOEXEC);
        if (fd >= 0 && strpbrk(path, " :") != NULL) /* LD_PRELOAD cannot quote those */
            (void)snprintf(path, PATH_MAX, "/proc/%d/fd/%d", getpid(), fd);
        if (fd >= 0)
            return;
        *end = '\0';
    }
    run_fail(name);
}

int main(int count, char **arguments)
{
    options given = parse(count, arguments);
    char preload[PATH_MAX];
    find_library(given.library, preload);
    run_request request = {.command = arguments + optind, .preload = preload};
    const char *obstacle = run_find_obstacle(request.command[0], preload);
    if (obstacle != NULL) {
        (void)fprintf(stderr, "lull-run: a preload cannot help %s: %s. Running it once without lull.\n",
                      request.command[0], obstacle);
        request.preload = NULL;
        run_exit_with(run_child(&request).status);
    }
    if (given.compares)
        run_exit_with(run_comparison(request, given.pairs != 0 ? given.pairs : DEFAULT_PAIRS));
    int folded =
        given.folded != NULL ? open(given.folded, O_WRONLY | O_CREAT | O_TRUNC | O_CLOEXEC, FILE_MODE) : -1;
    if (given.folded != NULL && folded < 0)
        run_fail(given.folded);
    run_exit_with(run_with_profile(request, folded));
}
