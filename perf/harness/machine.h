/* The machine that the harness runs on. */
#ifndef PERF_MACHINE_H
#define PERF_MACHINE_H

#include <sched.h>

/* How many CPUs this process may use. */
unsigned machine_cpu_count(void);

/* `count` of those CPUs, from the `first` of them on. */
cpu_set_t machine_cpus(unsigned first, unsigned count);

struct fact {
    const char *name;
    char value[128];
};

/* What a reader needs to interpret the figures, ended by a null name. */
const struct fact *machine_facts(void);

#endif
