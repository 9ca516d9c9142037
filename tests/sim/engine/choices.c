/* A run is determined by its list of choices. The exhaustive search is depth-first: it repeats the previous
 * run up to the last choice that has an affordable option left, takes that option, and from there on takes
 * option 0. */
#include "engine.h"

#include "../../common/random.h"

#include <stdio.h>
#include <stdlib.h>

enum { MAX_CHOICES = 4 * MAX_STEPS, MAX_SEEDED_DEVIATIONS = 60 };

static struct choice {
    unsigned taken;
    unsigned affordable; /* options from 0 up to this one, exclusive */
} path[MAX_CHOICES];

static size_t length;   /* choices made in this run */
static size_t scripted; /* choices fixed before it began */
static enum mode mode;
static unsigned bound;
static uint64_t random_state;
/* A seeded run deviates once in so many chances. Some orderings show only if several loads are stale while
 * nothing else goes astray, so each run draws the two apart. */
static unsigned usual_odds;
static unsigned stale_odds;

void choices_start(enum mode new_mode, unsigned new_bound, uint64_t seed)
{
    mode = new_mode;
    bound = new_bound;
    random_state = seed;
    scripted = 0;
}

/* The text is a list of POSITION:OPTION for the choices that are not 0, or "none". */
bool choices_load(const char *replay)
{
    choices_start(MODE_REPLAY, 0, 0);
    scripted = MAX_CHOICES;
    for (char *end = NULL; *replay >= '0' && *replay <= '9'; replay = end + (*end == ',')) {
        unsigned long position = strtoul(replay, &end, 10);
        if (*end != ':' || position >= MAX_CHOICES)
            return false;
        path[position].taken = (unsigned)strtoul(end + 1, &end, 10);
    }
    return *replay == '\0' || __builtin_strcmp(replay, "none") == 0;
}

void choices_print(void)
{
    const char *separator = "";
    for (size_t i = 0; i < length; i++) {
        if (path[i].taken != 0) {
            printf("%s%zu:%u", separator, i, path[i].taken);
            separator = ",";
        }
    }
    printf("%s\n", *separator == '\0' ? "none" : "");
}

void choices_begin_run(void)
{
    length = 0;
    usual_odds = 4U << random_below(&random_state, 6);
    stale_odds = 1U << random_below(&random_state, 6);
}

bool choices_advance(void)
{
    scripted = length;
    while (scripted > 0 && path[scripted - 1].taken + 1 >= path[scripted - 1].affordable)
        scripted--;
    if (scripted > 0)
        path[scripted - 1].taken++;
    return scripted > 0;
}

static unsigned choose_at_random(unsigned free_count, unsigned count, unsigned odds)
{
    bool deviate = count > free_count && counts.deviations < MAX_SEEDED_DEVIATIONS &&
                   random_below(&random_state, odds) == 0;
    return deviate ? free_count + random_below(&random_state, count - free_count)
                   : random_below(&random_state, free_count);
}

static unsigned choose_with(unsigned free_count, unsigned count, unsigned odds)
{
    if (count == 1)
        return 0;
    if (length == MAX_CHOICES)
        sim_fail("livelock: too many choices");
    struct choice *choice = &path[length];
    if (length++ >= scripted)
        choice->taken = mode == MODE_SEEDED ? choose_at_random(free_count, count, odds) : 0;
    if (choice->taken >= count)
        sim_fail("the choices do not fit: the code has changed, or the scenario is not deterministic");
    choice->affordable = counts.deviations < bound ? count : free_count;
    counts.deviations += choice->taken >= free_count;
    return choice->taken;
}

unsigned choose(unsigned free_count, unsigned count)
{
    return choose_with(free_count, count, usual_odds);
}

unsigned choose_staleness(unsigned count)
{
    return choose_with(1, count, stale_odds);
}

unsigned sim_choose(unsigned count)
{
    return choose(count, count);
}
