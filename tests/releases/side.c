/* Workloads in the API of 0.1.0. SIDE names the list of them; see side.h. */
#include "side.h"

#include <stdlib.h>

#ifndef SIDE
#define SIDE current_side
#endif

/* Where there is a select, half of the waits are left to it, since an old fast path must wake that too. */
#ifdef LULL_SELECT_MAX
#define SOMETIMES_SELECT(self, source) \
    CHECK(random_below(&(self)->random, 2) == 0 || lull_select((lull_source[]){source}, 1, NULL) == 0)
#else
#define SOMETIMES_SELECT(self, source) (void)(self)
#endif

static void change_guarded(struct stresser *self)
{
    uint64_t before = objects.guarded;
    stress_dither(self);
    objects.guarded = before + 1;
    self->count++;
}

static void use_mutex(struct stresser *self)
{
    while (stress_continues()) {
        if (lull_mutex_lock_try(&objects.mutex) != 0 &&
            lull_mutex_lock_timed(&objects.mutex, stress_deadline(self)) != 0)
            continue;
        CHECK(lull_mutex_is_locked(&objects.mutex));
        change_guarded(self);
        lull_mutex_unlock(&objects.mutex);
    }
}

static void use_rwlock(struct stresser *self)
{
    while (stress_continues()) {
        if (lull_rwlock_write_lock_timed(&objects.rwlock, stress_deadline(self)) == 0) {
            change_guarded(self);
            lull_rwlock_write_unlock(&objects.rwlock);
        }
        if (lull_rwlock_read_lock_timed(&objects.rwlock, stress_deadline(self)) == 0) {
            uint64_t before = objects.guarded;
            stress_dither(self);
            CHECK_EQ(objects.guarded, before);
            lull_rwlock_read_unlock(&objects.rwlock);
        }
    }
}

static void use_semaphore(struct stresser *self)
{
    while (stress_continues()) {
        SOMETIMES_SELECT(self, lull_semaphore_source(&objects.semaphore));
        if (lull_semaphore_acquire_timed(&objects.semaphore, stress_deadline(self)) != 0)
            continue;
        change_guarded(self);
        CHECK_EQ(lull_semaphore_release(&objects.semaphore), 0);
    }
}

static void use_auto_event(struct stresser *self)
{
    while (stress_continues()) {
        SOMETIMES_SELECT(self, lull_auto_event_source(&objects.auto_event));
        if (lull_auto_event_wait_timed(&objects.auto_event, stress_deadline(self)) != 0)
            continue;
        change_guarded(self);
        lull_auto_event_set(&objects.auto_event);
    }
}

static void use_cond(struct stresser *self)
{
    while (stress_continues()) {
        lull_mutex_lock(&objects.mutex);
        while (objects.is_taken)
            (void)lull_cond_wait_timed(&objects.cond, &objects.mutex, stress_deadline(self));
        objects.is_taken = true;
        lull_mutex_unlock(&objects.mutex);
        change_guarded(self);
        lull_mutex_lock(&objects.mutex);
        objects.is_taken = false;
        (self->count % 4 == 0 ? lull_cond_broadcast : lull_cond_signal)(&objects.cond);
        lull_mutex_unlock(&objects.mutex);
    }
}

static bool is_free(void *unused)
{
    (void)unused;
    return !objects.is_taken;
}

static void use_monitor(struct stresser *self)
{
    while (stress_continues()) {
        lull_monitor_enter(&objects.monitor);
        lull_monitor_wait(&objects.monitor, is_free, NULL);
        objects.is_taken = true;
        lull_monitor_leave(&objects.monitor);
        change_guarded(self);
        LULL_MONITOR_SCOPE(&objects.monitor);
        objects.is_taken = false;
    }
}

static void use_queues(struct stresser *self)
{
    for (uint64_t item = 0; stress_continues();) {
        if (lull_queue_pop_timed(&objects.queue, &item, stress_deadline(self)) != 0)
            continue;
        CHECK_EQ(lull_unbounded_queue_push(&objects.unbounded_queue, &item), 0);
        CHECK_EQ(lull_unbounded_queue_pop(&objects.unbounded_queue, &item), 0);
        CHECK_EQ(lull_delay_queue_push(&objects.delay_queue, &item, 0, NULL), 0);
        CHECK_EQ(lull_delay_queue_pop(&objects.delay_queue, &item), 0);
        CHECK_EQ(item++, objects.guarded);
        change_guarded(self);
        CHECK_EQ(lull_queue_push(&objects.queue, &item), 0);
    }
}

static void visit(void *value, void *self)
{
    CHECK(value == &objects);
    change_guarded(self);
}

static void use_map(struct stresser *self)
{
    for (unsigned key = self->index / 2; stress_continues();) {
        CHECK_EQ(lull_expire_map_put(&objects.map, &key, sizeof key, &objects), 0);
        CHECK_EQ(lull_expire_map_visit(&objects.map, &key, sizeof key, visit, self), 0);
    }
}

/* The two threads of a pair are from different releases. They take steps in turn, through each object. */
static void take_turns(struct stresser *self)
{
    struct pair *pair = &objects.pairs[self->index / 2];
    bool is_second = self->index % 2 != 0;
    for (uint64_t turn = is_second; turn < ROUNDS; turn += 2) {
        lull_flag2_wait_until(&pair->flag, is_second);
        lull_cell_wait_until(&pair->cell, turn);
        if (turn > 0) {
            SOMETIMES_SELECT(self, lull_counter_source(&pair->counter, turn - 1));
            lull_counter_wait_until_exceeds(&pair->counter, turn - 1);
        }
        CHECK_EQ(pair->steps++, turn);
        lull_flag2_set(&pair->flag, !is_second);
        stress_dither(self);
        lull_cell_set(&pair->cell, turn + 1);
        stress_dither(self);
        CHECK_EQ(lull_counter_increment(&pair->counter, NULL), 0);
    }
}

static void use_synch2(struct stresser *self)
{
    struct pair *pair = &objects.pairs[self->index / 2];
    while (stress_continues()) {
        lull_synch2_enter(&pair->synch, (int)(self->index % 2));
        pair->steps = self->index;
        stress_dither(self);
        CHECK_EQ(pair->steps, self->index);
        lull_synch2_leave(&pair->synch, (int)(self->index % 2));
    }
}

static void count_run(void *round)
{
    ((struct round *)round)->runs++;
}

static void meet(struct stresser *self)
{
    for (struct round *round = objects.rounds; round < objects.rounds + ROUNDS; round++) {
        lull_once_run(&round->once, count_run, round);
        CHECK_EQ(round->runs, 1);
        if (lull_barrier_arrive(&objects.barrier)) {
            stress_dither(self);
            round->message = 1;
            lull_event_set(&round->event);
        }
        SOMETIMES_SELECT(self, lull_event_source(&round->event));
        lull_event_wait(&round->event);
        CHECK_EQ(round->message, 1);
        lull_latch_count_down(&round->latch);
        SOMETIMES_SELECT(self, lull_latch_source(&round->latch));
        lull_latch_wait(&round->latch);
    }
}

static void reclaim(lull_rcu_head *head)
{
    struct version *version = lull_rcu_container_of(head, struct version, head);
    version->is_live = 0;
    free(version);
}

static void use_rcu(struct stresser *self)
{
    while (stress_continues()) {
        lull_rcu_read_lock();
        lull_rcu_domain_read_lock(&objects.own_domain);
        const struct version *first = lull_rcu_dereference(objects.current[0]);
        const struct version *second = lull_rcu_dereference(objects.current[1]);
        stress_dither(self);
        CHECK(first->is_live == 1 && second->is_live == 1);
        lull_rcu_domain_read_unlock(&objects.own_domain);
        lull_rcu_read_unlock();
        if (random_below(&self->random, 16) != 0)
            continue;
        struct version *retired = lull_rcu_exchange(objects.current[1], make_version());
        lull_rcu_domain_retire(&objects.own_domain, &retired->head, reclaim);
        (void)lull_rcu_domain_poll(&objects.own_domain);
        struct version *old = lull_rcu_exchange(objects.current[0], make_version());
        lull_rcu_synchronize();
        reclaim(&old->head);
    }
}

const struct workload SIDE[] = {
    {"mutex", use_mutex},
    {"rwlock", use_rwlock},
    {"semaphore", use_semaphore},
    {"auto event", use_auto_event},
    {"cond", use_cond},
    {"monitor", use_monitor},
    {"queues", use_queues},
    {"map", use_map},
    {"turns", take_turns},
    {"synch2", use_synch2},
    {"meeting", meet},
    {"rcu", use_rcu},
    {NULL, NULL},
};
