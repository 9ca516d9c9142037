/* Each CPU has its own clock, and the one that is furthest behind runs next. A cache line is either in
 * several caches, which may all read it, or in one, which may write it too. Any other access is a transfer. A
 * line makes one transfer for a writer at a time, and several for readers. Caches never fill up, and a line's
 * first use is free. */
#include "model.h"

#include "../../common/random.h"
#include "../engine/coroutine.h"

#include <err.h>
#include <stdlib.h>

enum {
    TRANSFER_NS = 50,
    READERS_AT_ONCE = 8,
    WAKE_UP_NS = 5000,
    WARM_UP_NS = 500000,
    MEASURED_NS = 1500000,
    LINE_BYTES = 64,
    LINES = 1 << 16,
    STACK_BYTES = 64 * 1024,
};

static struct cpu {
    int64_t clock; /* while it sleeps, when it will wake */
    int64_t slept_at;
    const void *sleeps_on;
    struct coroutine coroutine;
} cpus[MAX_CPUS];

static struct line {
    uintptr_t number; /* 0 when unused */
    uint64_t caches;  /* a bit for each CPU */
    int64_t busy_until;
} lines[LINES];

static _Alignas(LINE_BYTES) char stacks[MAX_CPUS][STACK_BYTES];
static const struct load *load;
static struct coroutine host;
static uint64_t random_state = 1;
static bool is_warm;
struct costs costs;
unsigned cpu_count;
unsigned this_cpu;

int64_t machine_now(void)
{
    return cpus[this_cpu].clock;
}

static void run_steps(void)
{
    for (;;) {
        unsigned operations = load->step(this_cpu);
        costs.operations += operations;
    }
}

static unsigned furthest_behind(void)
{
    unsigned next = this_cpu;
    for (unsigned cpu = 0; cpu < cpu_count; cpu++)
        next = cpus[cpu].clock < cpus[next].clock ? cpu : next;
    return next;
}

void machine_spend(int64_t nanoseconds)
{
    cpus[this_cpu].clock += nanoseconds;
    if (load == NULL) /* in a constructor or `prepare` */
        return;
    const unsigned next = furthest_behind();
    if (cpus[next].clock == INT64_MAX)
        errx(EXIT_FAILURE, "%s: every thread is asleep", load->name);
    if (!is_warm && cpus[next].clock >= WARM_UP_NS) {
        is_warm = true;
        costs = (struct costs){0};
    }
    struct coroutine *running = &cpus[this_cpu].coroutine;
    struct coroutine *successor = cpus[next].clock < WARM_UP_NS + MEASURED_NS ? &cpus[next].coroutine : &host;
    this_cpu = next;
    if (successor != running)
        coroutine_switch(running, successor);
}

unsigned model_random(unsigned below)
{
    return random_below(&random_state, below);
}

void model_work(unsigned nanoseconds)
{
    machine_spend(nanoseconds / 2 + model_random(nanoseconds));
}

static struct line *line_at(const void *address)
{
    uintptr_t number = (uintptr_t)address / LINE_BYTES;
    for (size_t tries = 0; tries < LINES; tries++) {
        struct line *line = &lines[(number * UINT64_C(0x9e3779b97f4a7c15) / UINT32_MAX + tries) % LINES];
        if (line->number == 0)
            *line = (struct line){number, UINT64_C(1) << this_cpu, 0};
        if (line->number == number)
            return line;
    }
    errx(EXIT_FAILURE, "too much memory for the model");
}

void machine_access(const void *address, bool writes)
{
    if (is_thread_local(address))
        return;
    struct line *line = line_at(address);
    uint64_t own = UINT64_C(1) << this_cpu;
    if (writes ? line->caches == own : (line->caches & own) != 0)
        return;
    int64_t start = machine_now() > line->busy_until ? machine_now() : line->busy_until;
    line->busy_until = start + (writes ? TRANSFER_NS : TRANSFER_NS / READERS_AT_ONCE);
    cpus[this_cpu].clock = start + TRANSFER_NS;
    line->caches = writes ? own : line->caches | own;
    costs.transfers++;
}

bool machine_sleep(const void *word, int64_t until)
{
    struct cpu *cpu = &cpus[this_cpu];
    cpu->sleeps_on = word;
    cpu->slept_at = cpu->clock;
    cpu->clock = until > cpu->clock ? until : cpu->clock;
    machine_spend(0);
    bool was_woken = cpu->sleeps_on == NULL;
    cpu->sleeps_on = NULL;
    return was_woken;
}

long machine_wake(const void *word, long limit)
{
    long woken = 0;
    for (; woken < limit; woken++) {
        struct cpu *oldest = NULL;
        for (struct cpu *cpu = cpus; cpu < cpus + cpu_count; cpu++) {
            if (cpu->sleeps_on == word && (oldest == NULL || cpu->slept_at < oldest->slept_at))
                oldest = cpu;
        }
        if (oldest == NULL)
            break;
        oldest->sleeps_on = NULL;
        oldest->clock = machine_now() + WAKE_UP_NS;
    }
    return woken;
}

void machine_run(const struct load *chosen)
{
    if (chosen->prepare != NULL)
        chosen->prepare();
    for (unsigned cpu = 0; cpu < cpu_count; cpu++)
        coroutine_init(&cpus[cpu].coroutine, run_steps, stacks[cpu], STACK_BYTES);
    load = chosen;
    coroutine_switch(&host, &cpus[0].coroutine);
}
