/* Each load's threads loop for ever. A limit is a little above what the load needs today, so that a change
 * that makes a primitive scale worse fails the tests. */
#include "model.h"

#include <lull.h>
#include <stdlib.h>

#define OWN_LINE _Alignas(64)

enum {
    INSIDE_NS = 200,
    OUTSIDE_NS = 1000,
    SLOW_ANSWER_NS = 40000,
    READS_PER_WRITE = 100,
    QUEUE_CAPACITY = 1024
};

static struct {
    OWN_LINE lull_mutex mutex;
    OWN_LINE lull_cond conds[2];
    OWN_LINE lull_monitor monitor;
    OWN_LINE lull_rwlock rwlock;
    OWN_LINE lull_read_mostly read_mostly;
    OWN_LINE lull_semaphore semaphore;
    OWN_LINE lull_auto_event auto_event;
    OWN_LINE lull_barrier barrier;
    OWN_LINE lull_event events[2];
    OWN_LINE lull_counter counter;
    OWN_LINE lull_queue queue;
    OWN_LINE uint64_t round;
    uint64_t answers;
} shared;

static struct {
    OWN_LINE lull_flag2 flag;
    uint64_t round;
} own[MAX_CPUS];

/* So much work that a lock which each thread holds for INSIDE_NS is free most of the time. */
static void work_apart(void)
{
    model_work(4 * INSIDE_NS * cpu_count);
}

static void hold_mutex(void)
{
    lull_mutex_lock(&shared.mutex);
    model_work(INSIDE_NS);
    lull_mutex_unlock(&shared.mutex);
}

static unsigned use_mutex(unsigned cpu)
{
    (void)cpu;
    hold_mutex();
    work_apart();
    return 1;
}

static unsigned saturate_mutex(unsigned cpu)
{
    (void)cpu;
    hold_mutex();
    model_work(INSIDE_NS);
    return 1;
}

static unsigned read_rwlock(unsigned cpu)
{
    (void)cpu;
    lull_rwlock_read_lock(&shared.rwlock);
    model_work(INSIDE_NS);
    lull_rwlock_read_unlock(&shared.rwlock);
    model_work(OUTSIDE_NS);
    return 1;
}

static unsigned use_rwlock(unsigned cpu)
{
    if (model_random(READS_PER_WRITE) != 0)
        return read_rwlock(cpu);
    lull_rwlock_write_lock(&shared.rwlock);
    model_work(INSIDE_NS);
    lull_rwlock_write_unlock(&shared.rwlock);
    return 1;
}

/* Holds are long enough for the waiters to sleep. */
static unsigned queue_at_rwlock(unsigned cpu)
{
    (void)cpu;
    lull_rwlock_write_lock(&shared.rwlock);
    model_work(SLOW_ANSWER_NS);
    lull_rwlock_write_unlock(&shared.rwlock);
    work_apart();
    return 1;
}

static unsigned read_read_mostly(unsigned cpu)
{
    (void)cpu;
    lull_read_mostly_read_lock(&shared.read_mostly);
    model_work(INSIDE_NS);
    lull_read_mostly_read_unlock(&shared.read_mostly);
    model_work(OUTSIDE_NS);
    return 1;
}

static unsigned write_read_mostly(unsigned cpu)
{
    if (cpu != 0)
        return read_read_mostly(cpu) - 1;
    lull_read_mostly_write_lock(&shared.read_mostly);
    lull_read_mostly_write_unlock(&shared.read_mostly);
    model_work(SLOW_ANSWER_NS);
    return 1;
}

static unsigned feed_by_semaphore(unsigned cpu)
{
    if (cpu == 0)
        (void)lull_semaphore_release(&shared.semaphore);
    else
        lull_semaphore_acquire(&shared.semaphore);
    model_work(OUTSIDE_NS);
    return cpu != 0;
}

static unsigned feed_by_auto_event(unsigned cpu)
{
    (cpu == 0 ? lull_auto_event_set : lull_auto_event_wait)(&shared.auto_event);
    model_work(OUTSIDE_NS);
    return cpu != 0;
}

static unsigned pass_in_pairs(unsigned cpu, unsigned answer_ns)
{
    lull_flag2_wait_until(&own[cpu / 2].flag, cpu % 2);
    model_work(answer_ns);
    lull_flag2_set(&own[cpu / 2].flag, cpu % 2 == 0);
    return 1;
}

static unsigned pass_quickly(unsigned cpu)
{
    return pass_in_pairs(cpu, OUTSIDE_NS);
}

static unsigned pass_slowly(unsigned cpu)
{
    return pass_in_pairs(cpu, SLOW_ANSWER_NS);
}

static void prepare_barrier(void)
{
    (void)lull_barrier_init(&shared.barrier, cpu_count);
}

static unsigned meet(unsigned cpu)
{
    (void)cpu;
    model_work(OUTSIDE_NS);
    (void)lull_barrier_arrive(&shared.barrier);
    return 1;
}

/* Thread 0 sets one event of two, and waits on the counter until the others have all seen it. */
static unsigned pulse_event(unsigned cpu)
{
    uint64_t round = own[cpu].round++;
    if (cpu != 0) {
        lull_event_wait(&shared.events[round % 2]);
        (void)lull_counter_increment(&shared.counter, NULL);
        return 1;
    }
    lull_event_reset(&shared.events[(round + 1) % 2]);
    model_work(OUTSIDE_NS);
    lull_event_set(&shared.events[round % 2]);
    lull_counter_wait_until_exceeds(&shared.counter, (round + 1) * (cpu_count - 1) - 1);
    return 0;
}

static unsigned broadcast(unsigned cpu)
{
    lull_mutex_lock(&shared.mutex);
    if (cpu == 0) {
        shared.round++;
        lull_cond_broadcast(&shared.conds[0]);
        while (shared.answers < shared.round * (cpu_count - 1))
            lull_cond_wait(&shared.conds[1], &shared.mutex);
    } else {
        while (own[cpu].round == shared.round)
            lull_cond_wait(&shared.conds[0], &shared.mutex);
        own[cpu].round++;
        if (++shared.answers == shared.round * (cpu_count - 1))
            lull_cond_signal(&shared.conds[1]);
    }
    lull_mutex_unlock(&shared.mutex);
    return cpu != 0;
}

static bool is_turn_of(void *cpu)
{
    return shared.round % cpu_count == (uintptr_t)cpu;
}

static unsigned take_turn_in_monitor(unsigned cpu)
{
    LULL_MONITOR_SCOPE(&shared.monitor);
    lull_monitor_wait(&shared.monitor, is_turn_of, (void *)(uintptr_t)cpu);
    shared.round++;
    return 1;
}

static unsigned take_turn_by_counter(unsigned cpu)
{
    uint64_t turn = own[cpu].round++ * cpu_count + cpu;
    if (turn > 0)
        lull_counter_wait_until_exceeds(&shared.counter, turn - 1);
    model_work(OUTSIDE_NS);
    lull_counter_set(&shared.counter, turn + 1);
    return 1;
}

static void prepare_queue(void)
{
    if (lull_queue_init(&shared.queue, QUEUE_CAPACITY, sizeof(uint64_t)) != 0)
        abort();
}

static unsigned use_queue(unsigned cpu)
{
    uint64_t item = cpu;
    work_apart();
    (void)(cpu % 2 == 0 ? lull_queue_push(&shared.queue, &item) : lull_queue_pop(&shared.queue, &item));
    return cpu % 2;
}

static unsigned read_rcu(unsigned cpu)
{
    (void)cpu;
    lull_rcu_read_lock();
    model_work(INSIDE_NS);
    lull_rcu_read_unlock();
    model_work(OUTSIDE_NS);
    return 1;
}

static unsigned synchronize_rcu(unsigned cpu)
{
    if (cpu != 0)
        return read_rcu(cpu) - 1;
    lull_rcu_synchronize();
    model_work(SLOW_ANSWER_NS);
    return 1;
}

const struct load loads[] = {
    {"mutex", "lock and unlock; held a quarter of the time", NULL, use_mutex, 4},
    {"mutex-saturated", "the same; every thread wants it half of the time", NULL, saturate_mutex, 30},
    {"rwlock-read", "a read", NULL, read_rwlock, 35},
    {"rwlock-mixed", "a read or, one time in 100, a write", NULL, use_rwlock, 55},
    {"rwlock-queued", "a long write, with the other writers asleep", NULL, queue_at_rwlock, 28},
    {"read-mostly-read", "a read", NULL, read_read_mostly, 0.1},
    {"read-mostly-write", "a write among busy readers", NULL, write_read_mostly, 600},
    {"semaphore", "a unit from one thread to any other", NULL, feed_by_semaphore, 45},
    {"auto-event", "a set from one thread to any other", NULL, feed_by_auto_event, 25},
    {"flag2", "a hand-off in separate pairs", NULL, pass_quickly, 2.5},
    {"flag2-slow", "the same, too slow to spin for", NULL, pass_slowly, 2.5},
    {"barrier", "an arrival", prepare_barrier, meet, 24},
    {"event", "a waiter released, and its answer on a counter", NULL, pulse_event, 62},
    {"cond", "a waiter woken by a broadcast", NULL, broadcast, 90},
    {"monitor", "a turn passed to the next thread", NULL, take_turn_in_monitor, 22},
    {"counter", "a turn passed to the next thread", NULL, take_turn_by_counter, 65},
    {"queue", "an item, with half of the threads pushing", prepare_queue, use_queue, 12},
    {"rcu-read", "a read section", NULL, read_rcu, 0.1},
    {"rcu-synchronize", "a grace period among busy readers", NULL, synchronize_rcu, 600},
    {NULL, NULL, NULL, NULL, 0},
};
