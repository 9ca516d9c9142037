#include "stress.h"

#include "process.h"
#include "threads.h"

#include <sched.h>

enum { STORM_GAP_NS = 20000, NEAR_DEADLINE_NS = 60000, DITHER_NS = 20000, ONE_CPU = 0, ONE_CPU_THREADS = 4 };

static const struct condition {
    const char *name;
    int64_t spin;
    unsigned threads_per_cpu;
    enum { PLAIN, PINNED, STORM } twist;
} conditions[] = {
    {"1 thread per CPU", LULL_SPIN_ADAPTIVE, 1, PLAIN},
    {"2 threads per CPU", LULL_SPIN_ADAPTIVE, 2, PLAIN},
    {"32 threads per CPU", LULL_SPIN_ADAPTIVE, 32, PLAIN},
    {"4 threads pinned to each CPU", LULL_SPIN_ADAPTIVE, 4, PINNED},
    {"one CPU", LULL_SPIN_ADAPTIVE, ONE_CPU, PLAIN},
    {"no spinning", LULL_SPIN_NEVER, 2, PLAIN},
    {"a fixed spin", 3 * MICROSECOND, 2, PLAIN},
    {"a signal storm", LULL_SPIN_ADAPTIVE, 2, STORM},
};

static const struct stress *current;
static bool pins;
static atomic_bool time_is_up;
static _Thread_local bool has_run;

bool stress_continues(void)
{
    bool first = !has_run;
    has_run = true;
    return first || !atomic_load_explicit(&time_is_up, memory_order_relaxed);
}

lull_time stress_deadline(struct stresser *self)
{
    return random_below(&self->random, 2) == 0 ? LULL_FOREVER
                                               : lull_after(random_below(&self->random, NEAR_DEADLINE_NS));
}

void stress_dither(struct stresser *self)
{
    unsigned draw = random_below(&self->random, 64);
    if (draw == 0)
        sched_yield();
    for (lull_time until = draw == 1 ? lull_after(random_below(&self->random, DITHER_NS)) : 0;
         until != 0 && lull_now() < until;)
        continue;
}

static pthread_barrier_t start_line;

static void stress_thread(void *self)
{
    if (pins)
        use_cpu(((struct stresser *)self)->index);
    pthread_barrier_wait(&start_line);
    current->run(self);
}

static void storm(struct thread **threads, unsigned count, uint64_t random)
{
    for (lull_time end = lull_after(scenario_stress_ns()); lull_now() < end; sleep_ns(STORM_GAP_NS)) {
        for (unsigned i = 0; i < count; i++) {
            thread_interrupt(threads[i], random_below(&random, 2) == 0);
            if (random_below(&random, count) == 0)
                thread_wake_for_nothing(threads[i]);
        }
    }
}

static unsigned threads_for(const struct condition *condition)
{
    if (condition->threads_per_cpu == ONE_CPU)
        return ONE_CPU_THREADS;
    unsigned count = (condition->threads_per_cpu * cpu_count() + 1) / 2 * 2;
    return count < STRESS_MAX_THREADS ? count : STRESS_MAX_THREADS;
}

static void run_under(const struct condition *condition, uint64_t *random)
{
    static struct stresser stressers[STRESS_MAX_THREADS];
    static struct thread *threads[STRESS_MAX_THREADS];
    unsigned count = threads_for(condition);
    time_is_up = false;
    pins = condition->twist == PINNED;
    if (current->prepare != NULL)
        current->prepare(count);
    pthread_barrier_init(&start_line, NULL, count + 1);
    for (unsigned i = 0; i < count; i++) {
        stressers[i] = (struct stresser){i, count, random_next(random), 0};
        threads[i] = START(stress_thread, &stressers[i]);
    }
    pthread_barrier_wait(&start_line);
    if (condition->twist == STORM)
        storm(threads, count, random_next(random));
    else
        sleep_ns(scenario_stress_ns());
    time_is_up = true;
    uint64_t total = 0;
    for (unsigned i = 0; i < count; i++) {
        thread_join(threads[i]);
        total += stressers[i].count;
    }
    pthread_barrier_destroy(&start_line);
    current->check(count, total);
}

void stress_run(const struct stress *stress)
{
    uint64_t random = scenario_seed();
    current = stress;
    for (const struct condition *condition = conditions; condition < conditions + COUNT_OF(conditions);
         condition++) {
        scenario_case("%s", condition->name);
        CHECK_EQ(lull_spin_set(condition->spin), 0);
        if (condition->threads_per_cpu == ONE_CPU)
            use_one_cpu();
        run_under(condition, &random);
        use_all_cpus();
    }
}
