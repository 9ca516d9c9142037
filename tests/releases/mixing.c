/* Runs each workload of side.c with threads from an earlier release, alone and beside today's. */
#include "side.h"

#include <stdio.h>
#include <stdlib.h>

struct objects objects;
static const struct workload *sides[2];

static void prepare(unsigned threads)
{
    objects = (struct objects){0};
    CHECK_EQ(lull_semaphore_init(&objects.semaphore, 1), 0);
    lull_auto_event_set(&objects.auto_event);
    CHECK_EQ(lull_queue_init(&objects.queue, 2, sizeof(uint64_t)), 0);
    CHECK_EQ(lull_queue_push(&objects.queue, &(uint64_t){0}), 0);
    CHECK_EQ(lull_unbounded_queue_init(&objects.unbounded_queue, sizeof(uint64_t)), 0);
    CHECK_EQ(lull_delay_queue_init(&objects.delay_queue, sizeof(uint64_t)), 0);
    CHECK_EQ(lull_expire_map_init(&objects.map, NULL, NULL), 0);
    CHECK_EQ(lull_barrier_init(&objects.barrier, threads), 0);
    for (size_t i = 0; i < ROUNDS; i++)
        CHECK_EQ(lull_latch_init(&objects.rounds[i].latch, threads), 0);
    for (size_t i = 0; i < COUNT_OF(objects.current); i++)
        objects.current[i] = make_version();
}

static void run(struct stresser *self)
{
    sides[self->index % 2]->run(self);
}

static void check(unsigned threads, uint64_t count)
{
    (void)threads;
    CHECK_EQ(objects.guarded, count);
    lull_queue_destroy(&objects.queue);
    lull_unbounded_queue_destroy(&objects.unbounded_queue);
    lull_delay_queue_destroy(&objects.delay_queue);
    lull_expire_map_destroy(&objects.map);
    lull_rcu_domain_destroy(&objects.own_domain);
    for (size_t i = 0; i < COUNT_OF(objects.current); i++)
        free(objects.current[i]);
}

static void run_all(const struct workload *first, const struct workload *second)
{
    for (; first->name != NULL; first++, second++) {
        (void)fprintf(stderr, "%s\n", first->name);
        sides[0] = first;
        sides[1] = second;
        stress_run(&(struct stress){prepare, run, check});
    }
}

SCENARIO(release, runs_alone)
{
    run_all(released_side, released_side);
}

SCENARIO(release, shares_objects_with_new_code)
{
    run_all(released_side, current_side);
}
