#include "options.h"

#include "machine.h"

#include <err.h>
#include <getopt.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

enum {
    EXIT_USAGE = 2,
    MAX_THREADS = 16384,
    MAX_DURATION_MS = 600000,
    MAX_REPEATS = 1000,
    MAX_GAP_US = 100000
};

static const char usage[] =
    "Usage: lull-perf [FLAG]...      or: make perf ARGS='FLAG...'\n"
    "Compares lull with its peers. With no flags it runs every target and every never-slower row, and\n"
    "prints a summary of one screen. Any flag that chooses rows or sides prints their tables instead.\n"
    "\n"
    "  --full               print the table of every row, and then the summary\n"
    "  --scenario NAME,...  run only these scenarios\n"
    "  --side NAME,...      run only these sides of them\n"
    "  --list               list the scenarios and their sides\n"
    "  --rows WHICH         all (default), targets or never-slower\n"
    "  --duration MS        milliseconds that each sample measures (default 10 to 150)\n"
    "  --repeats N          interleaved samples of each side (default 3, more where a ratio is near its "
    "limit)\n"
    "  --gap US             microseconds of work per request in the service scenario (default 12), and\n"
    "                       between the sends of an open loop such as steady\n"
    "  --format FORMAT      text (default), csv or json; progress goes to standard error\n"
    "  --help               show this text\n"
    "\n"
    "Any of these replaces the standard rows with a placement of your own:\n"
    "  --threads N,...      thread counts, rounded up to what the scenario needs (default one per CPU)\n"
    "  --cpus N             use the first N of the allowed CPUs (default all; choose them with taskset)\n"
    "  --pin yes|no         pin the threads round-robin (default yes)\n"
    "  --hog                run a busy process beside them\n"
    "\n"
    "Exit status: 0 even if a target is missed, 1 if a sample gave a wrong result or hung, 2 for a bad "
    "flag.\n";

/* Steps through a comma-separated list. *rest is null after the last item. */
static size_t next_item(const char **rest, const char **item)
{
    *item = *rest;
    size_t length = strcspn(*item, ",");
    *rest = (*item)[length] == ',' ? *item + length + 1 : NULL;
    return length;
}

static bool item_is(const char *item, size_t length, const char *name)
{
    return strlen(name) == length && strncmp(item, name, length) == 0;
}

static unsigned parse_number(const char *flag, const char *text, size_t length, unsigned max)
{
    unsigned long value = strtoul(text, NULL, 10);
    if (strspn(text, "0123456789") != length || value < 1 || value > max)
        errx(EXIT_USAGE, "%s takes a whole number from 1 to %u, not '%.*s'", flag, max, (int)length, text);
    return (unsigned)value;
}

/* Returns the position of `text` in the comma-separated `choices`. */
static unsigned parse_choice(const char *flag, const char *text, const char *choices)
{
    const char *item;
    unsigned position = 0;
    for (const char *rest = choices; rest != NULL; position++) {
        size_t length = next_item(&rest, &item);
        if (item_is(item, length, text))
            return position;
    }
    errx(EXIT_USAGE, "%s takes one of %s, not '%s'", flag, choices, text);
}

static uint64_t parse_workloads(const char *rest)
{
    uint64_t chosen = 0;
    for (const char *item; rest != NULL;) {
        size_t length = next_item(&rest, &item);
        unsigned i = 0;
        while (workloads[i] != NULL && !item_is(item, length, workloads[i]->name))
            i++;
        if (workloads[i] == NULL)
            errx(EXIT_USAGE, "--scenario: there is no '%.*s'; see --list", (int)length, item);
        chosen |= UINT64_C(1) << i;
    }
    return chosen;
}

static void check_sides(const char *rest)
{
    for (const char *item; rest != NULL;) {
        size_t length = next_item(&rest, &item);
        bool known = false;
        for (unsigned i = 0; workloads[i] != NULL; i++) {
            for (const struct side *side = workloads[i]->sides; side->name != NULL; side++)
                known |= item_is(item, length, side->name);
        }
        if (!known)
            errx(EXIT_USAGE, "--side: there is no '%.*s'; see --list", (int)length, item);
    }
}

static void parse_threads(struct options *options, const char *rest)
{
    unsigned count = 0;
    for (const char *item; rest != NULL; count++) {
        if (count == MAX_THREAD_COUNTS - 1)
            errx(EXIT_USAGE, "--threads takes at most %u counts", count);
        size_t length = next_item(&rest, &item);
        options->threads[count] = parse_number("--threads", item, length, MAX_THREADS);
    }
    options->threads[count] = 0;
}

static void list_workloads(void)
{
    for (unsigned i = 0; workloads[i] != NULL; i++) {
        printf("%-16s %s\n%-16s sides:", workloads[i]->name, workloads[i]->operation, "");
        for (const struct side *side = workloads[i]->sides; side->name != NULL; side++)
            printf(" %s", side->name);
        printf("\n");
    }
}

enum flag {
    SCENARIO = 1,
    SIDE,
    LIST,
    FULL,
    ROWS,
    DURATION,
    GAP,
    REPEATS,
    FORMAT,
    THREADS,
    CPUS,
    PIN,
    HOG,
    HELP = 'h'
};

static void apply(struct options *options, enum flag flag, const char *text)
{
    options->placed |= flag >= THREADS && flag <= HOG;
    switch (flag) {
    case SCENARIO:
        options->workloads |= parse_workloads(text);
        break;
    case SIDE:
        check_sides(text);
        options->sides = text;
        break;
    case ROWS:
        options->rows = (enum rows)parse_choice("--rows", text, "all,targets,never-slower");
        break;
    case DURATION:
        options->duration_ns =
            parse_number("--duration", text, strlen(text), MAX_DURATION_MS) * LULL_MILLISECOND;
        break;
    case GAP:
        options->gap_ns = parse_number("--gap", text, strlen(text), MAX_GAP_US) * LULL_MICROSECOND;
        break;
    case REPEATS:
        options->repeats = parse_number("--repeats", text, strlen(text), MAX_REPEATS);
        break;
    case FORMAT:
        options->format = (enum format)parse_choice("--format", text, "text,csv,json");
        break;
    case THREADS:
        parse_threads(options, text);
        break;
    case CPUS:
        options->cpus = parse_number("--cpus", text, strlen(text), machine_cpu_count());
        break;
    case PIN:
        options->unpinned = parse_choice("--pin", text, "yes,no") != 0;
        break;
    case FULL:
        options->full = true;
        break;
    case HOG:
        options->hog = true;
        break;
    case LIST:
        list_workloads();
        exit(EXIT_SUCCESS);
    case HELP:
        printf("%s", usage);
        exit(EXIT_SUCCESS);
    default: /* getopt has named the flag */
        errx(EXIT_USAGE, "see --help");
    }
}

struct options options_parse(int argc, char **argv)
{
    static const struct option flags[] = {
        {"scenario", required_argument, NULL, SCENARIO},
        {"side", required_argument, NULL, SIDE},
        {"list", no_argument, NULL, LIST},
        {"rows", required_argument, NULL, ROWS},
        {"duration", required_argument, NULL, DURATION},
        {"repeats", required_argument, NULL, REPEATS},
        {"format", required_argument, NULL, FORMAT},
        {"threads", required_argument, NULL, THREADS},
        {"cpus", required_argument, NULL, CPUS},
        {"pin", required_argument, NULL, PIN},
        {"gap", required_argument, NULL, GAP},
        {"full", no_argument, NULL, FULL},
        {"hog", no_argument, NULL, HOG},
        {"help", no_argument, NULL, HELP},
        {NULL, 0, NULL, 0},
    };
    struct options options = {0};
    for (int flag; (flag = getopt_long(argc, argv, "h", flags, NULL)) != -1;)
        apply(&options, (enum flag)flag, optarg);
    if (optind < argc)
        errx(EXIT_USAGE, "unexpected argument '%s'; see --help", argv[optind]);
    if (options.placed && options.rows != ROWS_ALL)
        errx(EXIT_USAGE,
             "--rows chooses among the standard rows, which --threads, --cpus, --pin and --hog replace");
    bool chooses =
        options.placed || options.workloads != 0 || options.sides != NULL || options.rows != ROWS_ALL;
    if (options.format == FORMAT_TEXT && !chooses && !options.full)
        options.format = FORMAT_SUMMARY;
    return options;
}

bool options_select_side(const struct options *options, const char *name)
{
    const char *item;
    for (const char *rest = options->sides; rest != NULL;) {
        size_t length = next_item(&rest, &item);
        if (item_is(item, length, name))
            return true;
    }
    return options->sides == NULL;
}
