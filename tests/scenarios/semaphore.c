#include "all.h"

static lull_semaphore semaphore;

SCENARIO(semaphore, reports_overflow_and_adds_nothing)
{
    CHECK_EQ(lull_semaphore_acquire_try(&semaphore), EBUSY);
    CHECK_EQ(lull_semaphore_release_many(&semaphore, UINT32_MAX), EOVERFLOW);
    CHECK_EQ(lull_semaphore_release_many(&semaphore, LULL_SEMAPHORE_MAX - 1), 0);
    CHECK_EQ(lull_semaphore_release_many(&semaphore, 2), EOVERFLOW);
    CHECK_EQ(lull_semaphore_release(&semaphore), 0);
    CHECK_EQ(lull_semaphore_release(&semaphore), EOVERFLOW);
    CHECK_EQ(lull_semaphore_acquire_try(&semaphore), 0);
    CHECK_EQ(lull_semaphore_get(&semaphore), LULL_SEMAPHORE_MAX - 1);
}

static void acquire(void *unused)
{
    (void)unused;
    lull_semaphore_acquire(&semaphore);
}

SCENARIO(semaphore, wakes_as_many_as_it_has_units_oldest_first)
{
    struct thread *threads[3];
    for (size_t i = 0; i < COUNT_OF(threads); i++)
        threads[i] = START_BLOCKED(acquire, NULL);
    CHECK_EQ(lull_semaphore_release_many(&semaphore, LULL_SEMAPHORE_MAX + 1), EOVERFLOW);
    CHECK_EQ(lull_semaphore_release_many(&semaphore, 2), 0);
    thread_join(threads[0]);
    thread_join(threads[1]);
    (void)thread_await_sleep(threads[2]);
    CHECK_EQ(lull_semaphore_release_many(&semaphore, 3), 0);
    thread_join(threads[2]);
    CHECK_EQ(lull_semaphore_get(&semaphore), 2);
}

enum { UNITS = 2 };
static atomic_int inside;

static void hold_a_unit(struct stresser *self)
{
    for (; stress_continues(); self->count++) {
        while (lull_semaphore_acquire_timed(&semaphore, stress_deadline(self)) != 0)
            continue;
        CHECK(++inside <= UNITS);
        stress_dither(self);
        inside--;
        CHECK_EQ(lull_semaphore_release(&semaphore), 0);
    }
}

static void check_units(unsigned threads, uint64_t count)
{
    CHECK(count >= threads);
    CHECK_EQ(lull_semaphore_get(&semaphore), UNITS);
}

SCENARIO(semaphore, stress)
{
    CHECK_EQ(lull_semaphore_release_many(&semaphore, UNITS), 0);
    stress_run(&(struct stress){NULL, hold_a_unit, check_units});
}

SCENARIO(semaphore, starts_with_the_units_that_it_is_given)
{
    lull_semaphore started;
    CHECK_EQ(lull_semaphore_init(&started, 1), 0);
    CHECK_EQ(lull_semaphore_init(&started, LULL_SEMAPHORE_MAX + 1), EINVAL);
    CHECK_EQ(lull_semaphore_acquire_try(&started), 0);
    CHECK_EQ(lull_semaphore_acquire_try(&started), EBUSY);
}
