#include "all.h"

#include <sys/mman.h>

static lull_read_mostly locks[3];
static lull_read_mostly *const lock = &locks[0];
static uint64_t writes[COUNT_OF(locks)][2]; /* equal whenever no writer is inside */

static void write_once(void *which)
{
    lull_read_mostly_write_lock(which);
    lull_read_mostly_write_unlock(which);
}

static void read_once(void *which)
{
    lull_read_mostly_read_lock(which);
    lull_read_mostly_read_unlock(which);
}

static void fail_to_read(void *which)
{
    CHECK_EQ(lull_read_mostly_read_lock_try(which), EBUSY);
    CHECK_EQ(lull_read_mostly_read_lock_timed(which, lull_after(MILLISECOND)), ETIMEDOUT);
}

static bool is_free(lull_read_mostly *which)
{
    if (lull_read_mostly_write_lock_try(which) != 0)
        return false;
    lull_read_mostly_write_unlock(which);
    return true;
}

SCENARIO(read_mostly, a_read_writes_nothing_to_the_lock)
{
    if (!scenario_needs_unobserved_locks())
        return;
    lull_read_mostly *guarded = pages_map(sizeof *guarded);
    CHECK_EQ(mprotect(guarded, sizeof *guarded, PROT_READ), 0);
    lull_read_mostly_read_lock(guarded);
    thread_join(START(read_once, guarded));
    lull_read_mostly_read_unlock(guarded);
    read_once(guarded);
}

SCENARIO(read_mostly, a_waiting_writer_stops_new_readers_but_not_a_relock)
{
    read_once(lock);
    lull_read_mostly_read_lock(lock);
    CHECK_EQ(lull_read_mostly_write_lock_try(lock), EBUSY);
    CHECK_EQ(lull_read_mostly_write_lock_timed(lock, lull_after(MILLISECOND)), ETIMEDOUT);
    thread_join(START(read_once, lock)); /* the writer that gave up holds nobody back */
    struct thread *writer = START_BLOCKED(write_once, lock);
    thread_join(START(fail_to_read, lock));
    CHECK_EQ(lull_read_mostly_read_lock_try(lock), 0);
    lull_read_mostly_read_lock(lock);
    for (int holds = 3; holds > 0; holds--) {
        (void)thread_await_sleep(writer);
        lull_read_mostly_read_unlock(lock);
    }
    thread_join(writer);
}

/* This thread stands for a reader that is preempted on its way through the gate. Unless the others stopped,
 * it might wait many time slices for a CPU, and the writer with it. */
SCENARIO(read_mostly, a_writer_that_is_held_up_at_the_gate_stops_new_readers)
{
    if (!scenario_needs_unobserved_locks())
        return;
    write_once(lock);
    lull_rwlock_read_lock(&lock->impl_gate);
    struct thread *writer = START_BLOCKED(write_once, lock);
    thread_join(START(fail_to_read, lock));
    lull_rwlock_read_unlock(&lock->impl_gate);
    thread_join(writer);
}

SCENARIO(read_mostly, a_thread_holds_several_beside_rcu_and_leaves_them_in_any_order)
{
    static lull_rcu_domain domain;
    for (size_t first = 0; first < COUNT_OF(locks); first++) {
        for (size_t i = 0; i < COUNT_OF(locks); i++)
            lull_read_mostly_read_lock(&locks[i]);
        lull_rcu_domain_synchronize(&domain); /* they are no read sections */
        lull_rcu_synchronize();
        lull_rcu_domain_read_lock(&domain);
        for (size_t i = 0; i < COUNT_OF(locks); i++) {
            lull_read_mostly *next = &locks[(first + i) % COUNT_OF(locks)];
            CHECK(!is_free(next));
            lull_read_mostly_read_unlock(next);
            CHECK(is_free(next));
        }
        lull_rcu_domain_read_unlock(&domain);
    }
}

static void unlock_unheld(void *writes_lock)
{
    read_once(lock);
    (writes_lock != NULL ? lull_read_mostly_write_unlock : lull_read_mostly_read_unlock)(lock);
}

static void upgrade(void *which)
{
    lull_read_mostly_read_lock(which);
    lull_read_mostly_write_lock(which);
}

SCENARIO(read_mostly, misuse_aborts)
{
    if (!scenario_needs_unobserved_locks())
        return;
    check_aborts(unlock_unheld, NULL, "lull: lull_read_mostly_read_unlock: this thread holds no read lock");
    check_aborts(unlock_unheld, lock, "lull: lull_read_mostly_write_unlock: the write lock is not held");
    check_aborts(upgrade, lock, "lull: lull_read_mostly_write_lock: this thread holds a read lock");
}

static lull_flag2 may_leave;

static void read_until_told(void *which)
{
    lull_read_mostly_read_lock(which);
    lull_flag2_wait_until(&may_leave, true);
    lull_read_mostly_read_unlock(which);
}

static void go_on_in_the_child(void *which)
{
    CHECK(!is_free(which));
    lull_read_mostly_read_unlock(which);
    CHECK(is_free(which));
}

SCENARIO(read_mostly, a_fork_child_keeps_only_its_own_read_lock)
{
    if (!scenario_needs_real_fork())
        return;
    struct thread *other = START_BLOCKED(read_until_told, lock);
    lull_read_mostly_read_lock(lock);
    child_join(child_start(go_on_in_the_child, lock));
    lull_read_mostly_read_unlock(lock);
    lull_flag2_set(&may_leave, true);
    thread_join(other);
}

static void read_and_check(struct stresser *self, size_t i)
{
    if (lull_read_mostly_read_lock_timed(&locks[i], stress_deadline(self)) != 0)
        return;
    uint64_t first = writes[i][0];
    stress_dither(self);
    size_t inner = i + random_below(&self->random, 4); /* the same lock, a later one, or none */
    if (inner < COUNT_OF(locks))
        read_once(&locks[inner]);
    CHECK_EQ(writes[i][1], first);
    lull_read_mostly_read_unlock(&locks[i]);
}

static void read_or_write(struct stresser *self)
{
    while (stress_continues()) {
        size_t i = random_below(&self->random, COUNT_OF(locks));
        if (random_below(&self->random, 8) != 0 ||
            lull_read_mostly_write_lock_timed(&locks[i], stress_deadline(self)) != 0) {
            read_and_check(self, i);
            continue;
        }
        writes[i][0]++;
        stress_dither(self);
        writes[i][1]++;
        self->count++;
        lull_read_mostly_write_unlock(&locks[i]);
    }
}

static void check_writes(unsigned threads, uint64_t count)
{
    (void)threads;
    for (size_t i = 0; i < COUNT_OF(locks); i++) {
        count -= writes[i][0];
        writes[i][0] = writes[i][1] = 0;
    }
    CHECK_EQ(count, 0);
}

SCENARIO(read_mostly, stress)
{
    stress_run(&(struct stress){NULL, read_or_write, check_writes});
}

SCENARIO(read_mostly, stress_with_fences)
{
    CHECK_EQ(lull_rcu_enable_fences(), 0);
    stress_run(&(struct stress){NULL, read_or_write, check_writes});
}
