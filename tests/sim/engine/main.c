/* lull-sim: chooses scenarios and explores each, exhaustively and then from seeds. */
#include "engine.h"

#include "../../../prims/base/spin.h"

#include <err.h>
#include <getopt.h>
#include <limits.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/wait.h>
#include <unistd.h>

enum { MAX_SCENARIOS = 512, EXIT_USAGE = 2, HANG_SECONDS = 3600 };

static const char usage[] = "Usage: lull-sim [FLAG]... [SCENARIO-PREFIX]...\n"
                            "  --deeper N      add N to each scenario's exhaustive bound\n"
                            "  --max-bound N   search no scenario deeper than N\n"
                            "  --seeds N       seeded runs of each scenario and spin setting (default 1000)\n"
                            "  --seed N        where those runs start (default 1)\n"
                            "  --only-seeded   leave out the exhaustive search\n"
                            "  --spin SETTING  only never, briefly or adaptive\n"
                            "  --replay LIST   repeat the one run that a failure names\n"
                            "  --jobs N        scenarios to explore at once (default 1)\n"
                            "  --verbose       show each scenario's bound and number of runs\n";

static struct scenario {
    const char *name;
    void (*body)(void);
    unsigned bound;
} scenarios[MAX_SCENARIOS];
static size_t scenario_count;

/* A brief spin looks once more before it sleeps. The adaptive policy only varies that, so seeds are enough
 * for it. */
static const struct spin {
    const char *name;
    int64_t budget;
    bool exhaustive;
} spins[] = {{"never", LULL_SPIN_NEVER, true},
             {"briefly", PAUSE_NS, true},
             {"adaptive", LULL_SPIN_ADAPTIVE, false},
             {NULL, 0, false}};

static struct {
    unsigned long deeper, max_bound, seeds, seed, jobs;
    bool only_seeded, verbose;
    const char *spin, *replay;
} options = {.max_bound = UINT_MAX, .seeds = 1000, .seed = 1, .jobs = 1};

void sim_register(const char *name, void (*body)(void), unsigned bound)
{
    if (scenario_count == MAX_SCENARIOS)
        abort();
    scenarios[scenario_count++] = (struct scenario){name, body, bound};
}

static void run_once(const struct scenario *scenario)
{
    choices_begin_run();
    atomics_reset();
    kernel_reset();
    trace_reset();
    threads_run(scenario->body);
    shadow_undo_run();
}

static unsigned bound_of(const struct scenario *scenario)
{
    unsigned long bound =
        scenario->bound > 0 && scenario->bound != SIM_CALM ? scenario->bound + options.deeper : 0;
    return (unsigned)(bound < options.max_bound ? bound : options.max_bound);
}

static unsigned long explore_with(const struct scenario *scenario, const struct spin *spin)
{
    replay_spin = spin->name;
    (void)lull_spin_set(spin->budget);
    if (options.replay != NULL) {
        run_once(scenario);
        return 1;
    }
    unsigned long runs = 0;
    choices_start(MODE_EXHAUSTIVE, bound_of(scenario), 0);
    bool is_calm = scenario->bound == SIM_CALM;
    for (bool more = is_calm || (spin->exhaustive && scenario->bound > 0 && !options.only_seeded); more;
         more = choices_advance()) {
        run_once(scenario);
        runs++;
    }
    if (is_calm)
        return runs;
    choices_start(MODE_SEEDED, 0, options.seed);
    for (unsigned long i = 0; i < options.seeds; i++)
        run_once(scenario);
    return runs + options.seeds;
}

__attribute__((noreturn)) static void explore(const struct scenario *scenario)
{
    alarm(HANG_SECONDS);
    replay_scenario = scenario->name;
    unsigned long runs = 0;
    for (const struct spin *spin = spins; spin->name != NULL; spin++) {
        if (options.spin == NULL || strcmp(options.spin, spin->name) == 0)
            runs += explore_with(scenario, spin);
    }
    if (options.verbose)
        printf("%-72s bound %u %9lu runs\n", scenario->name, bound_of(scenario), runs);
    if (runs == 0)
        errx(EXIT_USAGE, "%s: --spin and --seeds leave no run", scenario->name);
    exit(EXIT_SUCCESS);
}

static unsigned long number(const char *flag)
{
    char *end = NULL;
    unsigned long value = strtoul(optarg, &end, 10);
    if (*optarg < '0' || *optarg > '9' || *end != '\0')
        errx(EXIT_USAGE, "--%s takes a whole number, not '%s'", flag, optarg);
    return value;
}

static void parse_options(int argc, char **argv)
{
    static const struct option flags[] = {
        {"deeper", required_argument, NULL, 'd'},
        {"seeds", required_argument, NULL, 'n'},
        {"seed", required_argument, NULL, 's'},
        {"jobs", required_argument, NULL, 'j'},
        {"spin", required_argument, NULL, 'p'},
        {"replay", required_argument, NULL, 'r'},
        {"only-seeded", no_argument, NULL, 'o'},
        {"verbose", no_argument, NULL, 'v'},
        {"max-bound", required_argument, NULL, 'm'},
        {"help", no_argument, NULL, 'h'},
        {NULL, 0, NULL, 0},
    };
    for (int flag, index = 0; (flag = getopt_long(argc, argv, "", flags, &index)) != -1;) {
        if (flag == 'h' || flag == '?') {
            printf("%s", usage);
            exit(flag == 'h' ? EXIT_SUCCESS : EXIT_USAGE);
        }
        options.deeper = flag == 'd' ? number(flags[index].name) : options.deeper;
        options.max_bound = flag == 'm' ? number(flags[index].name) : options.max_bound;
        options.seeds = flag == 'n' ? number(flags[index].name) : options.seeds;
        options.seed = flag == 's' ? number(flags[index].name) : options.seed;
        options.jobs = flag == 'j' ? number(flags[index].name) : options.jobs;
        options.spin = flag == 'p' ? optarg : options.spin;
        options.replay = flag == 'r' ? optarg : options.replay;
        options.only_seeded |= flag == 'o';
        options.verbose |= flag == 'v';
    }
    if (options.replay != NULL && !choices_load(options.replay))
        errx(EXIT_USAGE, "--replay takes the list that a failure prints, not '%s'", options.replay);
}

/* A replay needs the whole name. The planted failures run only when asked for. */
static bool is_selected(const char *name, char **prefixes)
{
    for (char **prefix = prefixes; *prefix != NULL; prefix++) {
        if (strncmp(name, *prefix, strlen(*prefix) + (options.replay != NULL)) == 0)
            return true;
    }
    return *prefixes == NULL && strstr(name, "planted/") != name;
}

static unsigned passed;
static unsigned failed;
static pid_t children[MAX_SCENARIOS];

static void collect_one(void)
{
    int status = 0;
    pid_t child = wait(&status);
    for (size_t i = 0; i < scenario_count && WIFSIGNALED(status); i++) {
        if (children[i] == child)
            printf("FAILED %s\ncause: %s\n", scenarios[i].name, strsignal(WTERMSIG(status)));
    }
    *(child > 0 && status == 0 ? &passed : &failed) += 1;
}

int main(int argc, char **argv)
{
    parse_options(argc, argv);
    unsigned started = 0;
    for (size_t i = 0; i < scenario_count; i++) {
        if (!is_selected(scenarios[i].name, argv + optind))
            continue;
        if (started > passed + failed && started - passed - failed >= options.jobs)
            collect_one();
        (void)fflush(stdout);
        children[i] = fork();
        if (children[i] == 0)
            explore(&scenarios[i]);
        started++;
    }
    while (passed + failed < started)
        collect_one();
    printf("simulator: %u passed, %u failed\n", passed, failed);
    return failed == 0 && passed > 0 ? EXIT_SUCCESS : EXIT_FAILURE;
}
