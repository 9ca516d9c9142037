#include "../../../prims/locks/semaphore.h"
#include "../../../kernel_if/futex.h"
#include "../sim.h"

static lull_semaphore semaphore;
static uint32_t acquired;

static void acquire(void *timed)
{
    int result = lull_semaphore_acquire_timed(&semaphore, timed != NULL ? sim_deadline() : LULL_FOREVER);
    (void)lull_arch_add32(&acquired, result == 0, LULL_ORDER_RELAXED);
}

static void release(void *units)
{
    SIM_CHECK(lull_semaphore_release_many(&semaphore, (uint32_t)(uintptr_t)units) == 0);
}

SIM_SCENARIO(semaphore, two_units_wake_two, 2)
{
    sim_spawn(acquire, NULL);
    sim_spawn(acquire, NULL);
    if (sim_choose(2) == 1)
        sim_settle();
    bool at_once = sim_choose(2);
    release(at_once ? (void *)2 : (void *)1);
    release(at_once ? (void *)0 : (void *)1);
    sim_join_all();
    SIM_CHECK(lull_semaphore_get(&semaphore) == 0);
}

SIM_SCENARIO(semaphore, a_timeout_swallows_no_unit, 3)
{
    unsigned timed = sim_spawn(acquire, &semaphore);
    sim_settle();
    sim_spawn(acquire, NULL);
    sim_settle();
    release((void *)1);
    sim_join(timed);
    sim_settle();
    SIM_CHECK(acquired == 1);
    release((void *)1);
}

SIM_SCENARIO(semaphore, a_starving_waiter_is_handed_a_unit, 2)
{
    sim_spawn(acquire, NULL);
    sim_settle();
    int spare = 0; /* units released, less those taken back */
    for (int round = 0; !sim_has_finished(1); round++) {
        SIM_CHECK(round < (sim_counts().deviations == 0 ? 3 : 6));
        sim_advance(2 * LULL_MILLISECOND);
        release((void *)1);
        spare += lull_semaphore_acquire_try(&semaphore) != 0;
        sim_settle();
    }
    SIM_CHECK(spare == 1 && lull_semaphore_get(&semaphore) == 0);
}

static int message;
static uint32_t is_sent;

static void acquire_and_read(void *unused)
{
    acquire(unused);
    SIM_CHECK(lull_arch_load32(&is_sent, LULL_ORDER_RELAXED) == 0 || message == 1);
}

/* Releases on the fast path, while the waiter is out of the queue, and leaves it no unit. */
static void send_and_take_back(void *unused)
{
    (void)unused;
    if (lull_semaphore_acquire_try(&semaphore) != 0)
        return;
    message = 1;
    release((void *)1);
    lull_arch_store32(&is_sent, lull_semaphore_acquire_try(&semaphore) == 0, LULL_ORDER_RELAXED);
}

SIM_SCENARIO(semaphore, a_handed_unit_acquires_from_earlier_releases, 1)
{
    sim_spawn(acquire_and_read, NULL);
    sim_settle();
    release((void *)1);
    (void)lull_semaphore_acquire_try(&semaphore);
    sim_settle();
    sim_advance(2 * LULL_MILLISECOND);
    release((void *)1);
    unsigned sender = sim_spawn(send_and_take_back, NULL);
    /* A sleep, since sim_settle would order memory. */
    (void)lull_futex_wait(&(uint32_t){0}, 0, lull_deadline_at(lull_after(LULL_SECOND)), LULL_FUTEX_PRIVATE);
    if (lull_arch_load32(&is_sent, LULL_ORDER_RELAXED) == 0)
        sim_join(sender);
    release((void *)1);
}

static int entries;

static void use_as_a_lock(void *unused)
{
    (void)unused;
    for (int i = 0; i < 3; i++) {
        while (lull_semaphore_acquire_timed(&semaphore, i == 1 ? sim_deadline() : LULL_FOREVER) != 0)
            continue;
        entries++;
        sim_advance(LULL_MILLISECOND);
        release((void *)1);
    }
}

SIM_SCENARIO(semaphore, five_threads_use_it_as_a_lock, 0)
{
    for (int i = 0; i < 5; i++)
        sim_spawn(use_as_a_lock, NULL);
    release((void *)1);
    sim_join_all();
    SIM_CHECK(entries == 15 && lull_semaphore_get(&semaphore) == 1);
}
