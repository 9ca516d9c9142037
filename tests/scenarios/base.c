/* Time, the spin setting and object sizes. */
#include "all.h"

SCENARIO(time, now_is_the_monotonic_clock)
{
    int64_t before = clock_ns(CLOCK_MONOTONIC);
    lull_time now = lull_now();
    CHECK(before <= now && now <= clock_ns(CLOCK_MONOTONIC));
}

SCENARIO(time, after_adds_or_saturates)
{
    static const int64_t durations[] = {INT64_MIN, -SECOND, -1, 0, 1, SECOND, INT64_MAX / 2};
    for (size_t i = 0; i < COUNT_OF(durations); i++) {
        lull_time before = lull_now();
        lull_time base = lull_after(durations[i]) - durations[i];
        CHECK(before <= base && base <= lull_now());
    }
    CHECK_EQ(lull_after(INT64_MAX), LULL_FOREVER);
    CHECK_EQ(lull_after(INT64_MAX - lull_now()), LULL_FOREVER);
}

SCENARIO(spin, a_bad_setting_changes_nothing)
{
    static const int64_t good[] = {LULL_SPIN_NEVER, LULL_SPIN_ADAPTIVE, 1, LULL_SPIN_MAX};
    for (size_t i = 0; i < COUNT_OF(good); i++) {
        CHECK_EQ(lull_spin_set(good[i]), 0);
        CHECK_EQ(lull_spin_set(-2), EINVAL);
        CHECK_EQ(lull_spin_set(LULL_SPIN_MAX + 1), EINVAL);
        CHECK_EQ(lull_spin_get(), good[i]);
    }
}

static void expect_no_setting(void *unused)
{
    (void)unused;
    CHECK_EQ(lull_spin_get_for_thread(), LULL_SPIN_INHERIT);
}

SCENARIO(spin, a_thread_has_a_setting_of_its_own)
{
    static const int64_t good[] = {LULL_SPIN_NEVER, LULL_SPIN_ADAPTIVE, 1, LULL_SPIN_MAX, LULL_SPIN_INHERIT};
    CHECK_EQ(lull_spin_set(5), 0);
    for (size_t i = 0; i < COUNT_OF(good); i++) {
        CHECK_EQ(lull_spin_set_for_thread(good[i]), 0);
        CHECK_EQ(lull_spin_set_for_thread(LULL_SPIN_INHERIT - 1), EINVAL);
        CHECK_EQ(lull_spin_set_for_thread(LULL_SPIN_MAX + 1), EINVAL);
        CHECK_EQ(lull_spin_get_for_thread(), good[i]);
        CHECK_EQ(lull_spin_get(), 5);
        thread_join(START(expect_no_setting, NULL));
    }
}

_Static_assert(sizeof(lull_flag2) <= 4, "size target");
_Static_assert(sizeof(lull_mutex) <= 8, "size target");
_Static_assert(sizeof(lull_semaphore) <= 8, "size target");
_Static_assert(sizeof(lull_event) <= 8, "size target");
_Static_assert(sizeof(lull_auto_event) <= 8, "size target");
_Static_assert(sizeof(lull_cond_event) <= 8, "size target");
_Static_assert(sizeof(lull_rwlock) <= 16, "size target");
_Static_assert(sizeof(lull_monitor) <= 32, "size target");
_Static_assert(sizeof(lull_cond) <= 16, "size target");
_Static_assert(sizeof(lull_atomic_monitor) <= 16, "size target");
