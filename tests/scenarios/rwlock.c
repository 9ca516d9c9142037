#include "all.h"

static lull_rwlock lock;
static uint64_t writes[2]; /* equal whenever no writer is inside */

static void write_once(void *unused)
{
    (void)unused;
    lull_rwlock_write_lock(&lock);
    writes[0]++;
    writes[1]++;
    lull_rwlock_write_unlock(&lock);
}

static void read_once(void *seen)
{
    lull_rwlock_read_lock(&lock);
    *(uint64_t *)seen = writes[0];
    lull_rwlock_read_unlock(&lock);
}

SCENARIO(rwlock, a_queued_writer_stops_new_readers_unless_they_are_preferred)
{
    CHECK_EQ(lull_rwlock_init(&lock, (lull_rwlock_policy)3), EINVAL);
    for (lull_rwlock_policy policy = LULL_RWLOCK_FAIR; policy <= LULL_RWLOCK_PREFER_WRITERS; policy++) {
        CHECK_EQ(lull_rwlock_init(&lock, policy), 0);
        lull_rwlock_read_lock(&lock);
        CHECK_EQ(lull_rwlock_write_lock_try(&lock), EBUSY);
        CHECK_EQ(lull_rwlock_write_lock_timed(&lock, lull_after(MILLISECOND)), ETIMEDOUT);
        CHECK_EQ(lull_rwlock_read_lock_try(&lock), 0); /* the writer that gave up holds nobody back */
        lull_rwlock_read_unlock(&lock);
        struct thread *writer = START_BLOCKED(write_once, NULL);
        bool nests = policy == LULL_RWLOCK_PREFER_READERS;
        CHECK_EQ(lull_rwlock_read_lock_timed(&lock, lull_after(MILLISECOND)), nests ? 0 : ETIMEDOUT);
        if (nests)
            lull_rwlock_read_unlock(&lock);
        lull_rwlock_read_unlock(&lock);
        thread_join(writer);
    }
}

static uint64_t writes_seen_by_reader(lull_rwlock_policy policy, bool reader_is_older)
{
    uint64_t seen = 0;
    writes[0] = 0;
    CHECK_EQ(lull_rwlock_init(&lock, policy), 0);
    lull_rwlock_write_lock(&lock);
    struct thread *older =
        reader_is_older ? START_BLOCKED(read_once, &seen) : START_BLOCKED(write_once, NULL);
    struct thread *younger =
        reader_is_older ? START_BLOCKED(write_once, NULL) : START_BLOCKED(read_once, &seen);
    lull_rwlock_write_unlock(&lock);
    thread_join(older);
    thread_join(younger);
    return seen;
}

SCENARIO(rwlock, the_policy_orders_the_sleepers)
{
    CHECK_EQ(writes_seen_by_reader(LULL_RWLOCK_FAIR, true), 0);
    CHECK_EQ(writes_seen_by_reader(LULL_RWLOCK_FAIR, false), 1);
    CHECK_EQ(writes_seen_by_reader(LULL_RWLOCK_PREFER_READERS, false), 0);
    CHECK_EQ(writes_seen_by_reader(LULL_RWLOCK_PREFER_WRITERS, true), 1);
}

/* Whether the writer is awake by now or not, a reader that gets in has waited for it. */
SCENARIO(rwlock, stays_closed_to_readers_while_its_writer_wakes)
{
    for (uint64_t round = 1; round <= 20; round++) {
        uint64_t seen = 0;
        lull_rwlock_read_lock(&lock);
        struct thread *writer = START_BLOCKED(write_once, NULL);
        lull_rwlock_read_unlock(&lock);
        read_once(&seen);
        CHECK_EQ(seen, round);
        thread_join(writer);
    }
}

SCENARIO(rwlock, a_writer_that_only_spins_stops_new_readers)
{
    CHECK_EQ(lull_spin_set(LULL_SPIN_MAX), 0);
    lull_rwlock_read_lock(&lock);
    struct thread *writer = START(write_once, NULL);
    while (lull_rwlock_read_lock_try(&lock) == 0)
        lull_rwlock_read_unlock(&lock);
    CHECK_EQ(lull_arch_load64(&lock.impl_state, LULL_ORDER_RELAXED) & LULL_IMPL_RWLOCK_WAITERS, 0);
    lull_rwlock_read_unlock(&lock);
    thread_join(writer);
}

static void give_up_writing(void *deadline)
{
    CHECK_EQ(lull_rwlock_write_lock_timed(&lock, *(lull_time *)deadline), ETIMEDOUT);
}

SCENARIO(rwlock, a_writers_timeout_admits_the_readers_that_are_ahead_of_the_next_writer)
{
    uint64_t seen = 1;
    lull_rwlock_read_lock(&lock);
    struct thread *timed = START_BLOCKED(give_up_writing, &(lull_time){lull_after(500 * MILLISECOND)});
    struct thread *reader = START_BLOCKED(read_once, &seen);
    struct thread *writer = START_BLOCKED(write_once, NULL);
    thread_join(timed);
    thread_join(reader);
    CHECK_EQ(seen, 0);
    CHECK_EQ(lull_rwlock_read_lock_try(&lock), EBUSY);
    lull_rwlock_read_unlock(&lock);
    thread_join(writer);
}

static void read_at_once(void *unused)
{
    CHECK_EQ(lull_rwlock_read_lock_try(&lock), 0);
    CHECK_EQ(lull_rwlock_read_lock_timed(&lock, 0), 0);
    for (int holds = 3; holds > 0; holds--)
        lull_rwlock_read_unlock(&lock);
    write_once(unused);
}

SCENARIO(rwlock, a_fork_child_is_not_closed_by_a_writer_that_it_lacks)
{
    if (!scenario_needs_real_fork())
        return;
    lull_rwlock_read_lock(&lock);
    struct thread *writer = START_BLOCKED(write_once, NULL);
    child_join(child_start(read_at_once, NULL));
    lull_rwlock_read_unlock(&lock);
    thread_join(writer);
}

static lull_flag2 stop;

static void hog(void *writes_lock)
{
    while (!lull_flag2_get(&stop)) {
        (writes_lock != NULL ? lull_rwlock_write_lock : lull_rwlock_read_lock)(&lock);
        sleep_ns(200 * MICROSECOND);
        (writes_lock != NULL ? lull_rwlock_write_unlock : lull_rwlock_read_unlock)(&lock);
    }
}

/* The hogs stop only after the other side has got in, so starvation is a hang. */
SCENARIO(rwlock, the_default_starves_neither_side)
{
    for (int hogs_write = 0; hogs_write <= 1; hogs_write++) {
        struct thread *hogs[4];
        lull_flag2_set(&stop, false);
        for (size_t i = 0; i < COUNT_OF(hogs); i++)
            hogs[i] = START(hog, hogs_write ? &lock : NULL);
        for (int i = 0; i < 10; i++) {
            sleep_ns(MILLISECOND);
            (hogs_write ? read_once : write_once)(&(uint64_t){0});
        }
        lull_flag2_set(&stop, true);
        for (size_t i = 0; i < COUNT_OF(hogs); i++)
            thread_join(hogs[i]);
    }
    CHECK_EQ(writes[0], 10);
}

static void poll_to_read(void *unused)
{
    (void)unused;
    while (!lull_flag2_get(&stop)) {
        if (lull_rwlock_read_lock_timed(&lock, 0) == 0)
            lull_rwlock_read_unlock(&lock);
    }
}

SCENARIO(rwlock, readers_that_poll_do_not_starve_a_writer)
{
    struct thread *pollers[32];
    lull_rwlock_write_lock(&lock);
    struct thread *writer = START_BLOCKED(write_once, NULL);
    for (size_t i = 0; i < COUNT_OF(pollers); i++)
        pollers[i] = START(poll_to_read, NULL);
    lull_rwlock_write_unlock(&lock);
    thread_join(writer);
    lull_flag2_set(&stop, true);
    for (size_t i = 0; i < COUNT_OF(pollers); i++)
        thread_join(pollers[i]);
}

static void unlock_the_other_kind(void *holds_write)
{
    (holds_write != NULL ? lull_rwlock_write_lock : lull_rwlock_read_lock)(&lock);
    (holds_write != NULL ? lull_rwlock_read_unlock : lull_rwlock_write_unlock)(&lock);
}

SCENARIO(rwlock, an_unmatched_unlock_aborts)
{
    if (!scenario_needs_unobserved_locks())
        return;
    check_aborts(unlock_the_other_kind, &lock, "lull: lull_rwlock_read_unlock: no read lock is held");
    check_aborts(unlock_the_other_kind, NULL, "lull: lull_rwlock_write_unlock: the write lock is not held");
}

static void read_or_write(struct stresser *self)
{
    while (stress_continues()) {
        if (random_below(&self->random, 4) == 0 &&
            lull_rwlock_write_lock_timed(&lock, stress_deadline(self)) == 0) {
            writes[0]++;
            stress_dither(self);
            writes[1]++;
            self->count++;
            lull_rwlock_write_unlock(&lock);
        } else if (lull_rwlock_read_lock_timed(&lock, stress_deadline(self)) == 0) {
            uint64_t first = writes[0];
            stress_dither(self);
            CHECK_EQ(writes[1], first);
            lull_rwlock_read_unlock(&lock);
        }
    }
}

static void check_writes(unsigned threads, uint64_t count)
{
    (void)threads;
    CHECK_EQ(writes[0], count);
    writes[0] = writes[1] = 0;
}

SCENARIO(rwlock, stress)
{
    for (lull_rwlock_policy policy = LULL_RWLOCK_FAIR; policy <= LULL_RWLOCK_PREFER_WRITERS; policy++) {
        CHECK_EQ(lull_rwlock_init(&lock, policy), 0);
        stress_run(&(struct stress){NULL, read_or_write, check_writes});
    }
}
