#include "machine.h"

#include "peers.h"

#include <err.h>
#include <gnu/libc-version.h>
#include <inttypes.h>
#include <lull.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/utsname.h>

#ifndef NSYNC_VERSION /* its headers do not say */
#define NSYNC_VERSION "unknown"
#endif

#ifndef URCU_VERSION
#define URCU_VERSION "unknown"
#endif

enum { MAX_FACTS = 16, LINE_BYTES = 256 };

static cpu_set_t allowed_cpus(void)
{
    cpu_set_t allowed;
    if (sched_getaffinity(0, sizeof allowed, &allowed) != 0)
        err(EXIT_FAILURE, "cannot read the CPU affinity");
    return allowed;
}

unsigned machine_cpu_count(void)
{
    cpu_set_t allowed = allowed_cpus();
    return (unsigned)CPU_COUNT(&allowed);
}

cpu_set_t machine_cpus(unsigned first, unsigned count)
{
    cpu_set_t allowed = allowed_cpus();
    cpu_set_t chosen = {0};
    unsigned rank = 0;
    for (size_t cpu = 0; cpu < CPU_SETSIZE && rank < first + count; cpu++) {
        if (CPU_ISSET(cpu, &allowed) && rank++ >= first)
            CPU_SET(cpu, &chosen);
    }
    return chosen;
}

/* x86_64 names its model; aarch64 gives a part number. */
static const char *cpu_model(void)
{
    static char line[LINE_BYTES];
    FILE *file = fopen("/proc/cpuinfo", "re");
    if (file == NULL)
        return "unknown";
    const char *model = NULL;
    while (model == NULL && fgets(line, sizeof line, file) != NULL) {
        if (strstr(line, "model name") == line || strstr(line, "CPU part") == line)
            model = strstr(line, ": ");
    }
    (void)fclose(file);
    line[strcspn(line, "\n")] = '\0';
    return model != NULL ? model + 2 : "unknown";
}

static struct fact facts[MAX_FACTS];
static size_t fact_count;

#define ADD_FACT(key, ...)           \
    (facts[fact_count].name = (key), \
     (void)snprintf(facts[fact_count++].value, sizeof facts->value, __VA_ARGS__))

const struct fact *machine_facts(void)
{
    struct utsname system;
    uname(&system);
    fact_count = 0;
    ADD_FACT("cpu", "%.100s (%.16s)", cpu_model(), system.machine);
    ADD_FACT("cpus", "%u", machine_cpu_count());
    ADD_FACT("kernel", "Linux %s", system.release);
    ADD_FACT("compiler", "%s", __VERSION__);
    ADD_FACT("glibc", "%s", gnu_get_libc_version());
    ADD_FACT("nsync", "%s", NSYNC_VERSION);
    ADD_FACT("liburcu", "%s", URCU_VERSION);
    ADD_FACT("lull", "%s", LULL_VERSION);
    if (lull_spin_get() == LULL_SPIN_ADAPTIVE)
        ADD_FACT("spin", "adaptive");
    else
        ADD_FACT("spin", "%" PRId64 " ns", lull_spin_get());
    for (const struct peer *peer = optional_peers; peer->name != NULL; peer++)
        ADD_FACT(peer->name, "%s", peer->version != NULL ? peer->version : "skipped");
    return facts;
}
