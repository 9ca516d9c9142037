/* The cost model runs the simulator's build of lull on a machine with a CPU for each thread, and counts what
 * each operation costs there. docs/scaling.md describes it.
 *
 *   machine.c  the CPUs, their clocks and their caches
 *   port.c     atomics and system calls on that machine
 *   loads.c    what the threads do; instrumented, as the library is
 *   main.c     runs each load at each size, and judges its growth */
#ifndef SIM_MODEL_H
#define SIM_MODEL_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

enum { MAX_CPUS = 64 };

struct load {
    const char *name;
    const char *operation;
    void (*prepare)(void); /* may be null */
    /* One step of a thread's endless loop. Returns the number of operations that it has completed. */
    unsigned (*step)(unsigned cpu);
    double max_transfers; /* per operation, at any size */
};

/* Ended by a null name. */
extern const struct load loads[];

extern unsigned cpu_count;

/* Lets this thread's clock run on, for `nanoseconds` give or take half. */
void model_work(unsigned nanoseconds);
unsigned model_random(unsigned below);

/* The rest is for the model's own parts. */

struct costs {
    uint64_t operations;
    uint64_t transfers;
    uint64_t system_calls;
};

extern struct costs costs;
extern unsigned this_cpu;

/* Runs the load for a while after a warm-up, leaving `costs`. The process is good for nothing afterwards. */
void machine_run(const struct load *chosen);
int64_t machine_now(void);

/* Spends time, and lets every CPU that is then behind this one catch up. */
void machine_spend(int64_t nanoseconds);
void machine_access(const void *address, bool writes);

/* Sleeps until `until`, or until another CPU calls machine_wake with this word. Returns whether one did. */
bool machine_sleep(const void *word, int64_t until);
long machine_wake(const void *word, long limit);

#endif
