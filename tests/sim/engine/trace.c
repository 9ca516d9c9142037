/* Steps are recorded cheaply and turned into text, with addr2line, only on failure. */
#include "engine.h"

#include <errno.h>
#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

enum { SHOWN_EVENTS = 300, MAX_NAMES = 256, LINE_BYTES = 512, EXIT_FOUND = 1 };

static struct event {
    unsigned thread;
    const void *caller;
    const void *address;
    const char *format;
    uint64_t a;
    uint64_t b;
} events[SHOWN_EVENTS]; /* a ring */
static size_t event_count;

const char *replay_scenario;
const char *replay_spin;

void trace_reset(void)
{
    event_count = 0;
}

void trace(const void *caller, const void *address, const char *format, uint64_t a, uint64_t b)
{
    events[event_count++ % SHOWN_EVENTS] = (struct event){self, caller, address, format, a, b};
}

/* The innermost function that is not one of arch/'s wrappers, with its file and line. */
const char *trace_source_of(const void *caller)
{
    char function[LINE_BYTES] = "";
    char place[LINE_BYTES];
    if (caller == NULL || getenv("LULL_SIM_BRIEF") != NULL)
        return "";
    (void)snprintf(place, sizeof place, "addr2line -fise /proc/%d/exe %p", getpid(), caller);
    FILE *output = popen(place, "r"); // NOLINT(cert-env33-c): the command is made of two numbers
    while (output != NULL && fgets(function, sizeof function, output) != NULL &&
           fgets(place, sizeof place, output) != NULL && strstr(function, "lull_arch_") == function)
        continue;
    if (output != NULL)
        (void)pclose(output);
    char *text = NULL;
    int length = asprintf(&text, "%.*s, %.*s", (int)strcspn(function, "\n"), function,
                          (int)strcspn(place, " \n"), place);
    return length > 0 ? text : "?";
}

/* Words are numbered in order of appearance. */
static size_t name_of(const void *address)
{
    static const void *named[MAX_NAMES];
    size_t i = 0;
    while (i < MAX_NAMES - 1 && named[i] != NULL && named[i] != address)
        i++;
    named[i] = address;
    return i + 1;
}

static void print_event(const struct event *event)
{
    char word[16] = "";
    char action[LINE_BYTES];
    if (event->address != NULL)
        (void)snprintf(word, sizeof word, "w%zu", name_of(event->address));
#pragma GCC diagnostic ignored "-Wformat-nonliteral"
    (void)snprintf(action, sizeof action, event->format, event->a, event->b);
    printf("  T%u %-4s %-44s %s\n", event->thread, word, action, trace_source_of(event->caller));
}

void sim_fail(const char *format, ...)
{
    printf("FAILED %s\n", replay_scenario);
    size_t first = event_count > SHOWN_EVENTS ? event_count - SHOWN_EVENTS : 0;
    if (first > 0)
        printf("  (%zu earlier steps)\n", first);
    for (size_t i = first; i < event_count; i++)
        print_event(&events[i % SHOWN_EVENTS]);
    va_list arguments;
    va_start(arguments, format);
    printf("cause: ");
    vprintf(format, arguments);
    va_end(arguments);
    printf("\nreplay: %s --spin %s %s --replay ", program_invocation_name, replay_spin, replay_scenario);
    choices_print();
    exit(EXIT_FOUND);
}
