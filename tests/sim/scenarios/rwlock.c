#include "../../../prims/locks/rwlock.h"
#include "../sim.h"

static lull_rwlock lock;
static int writes;

static lull_rwlock_policy choose_policy(void)
{
    lull_rwlock_policy policy = (lull_rwlock_policy)sim_choose(3);
    SIM_CHECK(lull_rwlock_init(&lock, policy) == 0);
    return policy;
}

static lull_time deadline_if(const void *timed)
{
    return timed != NULL ? sim_deadline() : LULL_FOREVER;
}

static void reader(void *timed)
{
    if (lull_rwlock_read_lock_timed(&lock, deadline_if(timed)) == 0) {
        SIM_CHECK(writes >= 0);
        lull_rwlock_read_unlock(&lock);
    }
}

static void writer(void *timed)
{
    if (lull_rwlock_write_lock_timed(&lock, deadline_if(timed)) == 0) {
        writes++;
        lull_rwlock_write_unlock(&lock);
    }
}

static unsigned spawn_waiter(void (*body)(void *arg), void *arg)
{
    unsigned thread = sim_spawn(body, arg);
    sim_settle();
    return thread;
}

SIM_SCENARIO(rwlock, three_threads, 2)
{
    (void)choose_policy();
    sim_spawn(reader, NULL);
    sim_spawn(sim_choose(2) == 0 ? reader : writer, NULL);
    writer(NULL);
}

/* The first reader never leaves until the second is in, so only the writer's timeout can let that one in. */
SIM_SCENARIO(rwlock, a_writers_timeout_lets_the_readers_in, 2)
{
    (void)choose_policy();
    lull_rwlock_read_lock(&lock);
    spawn_waiter(writer, &lock);
    sim_join(sim_spawn(reader, NULL));
    lull_rwlock_read_unlock(&lock);
}

SIM_SCENARIO(rwlock, a_writers_timeout_races_the_unlock, 2)
{
    (void)choose_policy();
    lull_rwlock_read_lock(&lock);
    spawn_waiter(writer, &lock);
    spawn_waiter(sim_choose(2) == 0 ? reader : writer, NULL);
    lull_rwlock_read_unlock(&lock);
    reader(NULL);
}

/* Another reader comes as the writer leaves. The writer comes back as a reader, and stays
 * until the queued one has been in. */
SIM_SCENARIO(rwlock, a_passing_reader_does_not_strand_a_queued_one, 2)
{
    (void)choose_policy();
    lull_rwlock_write_lock(&lock);
    unsigned queued = spawn_waiter(reader, NULL);
    sim_spawn(reader, NULL);
    lull_rwlock_write_unlock(&lock);
    lull_rwlock_read_lock(&lock);
    sim_join(queued);
    lull_rwlock_read_unlock(&lock);
}

SIM_SCENARIO(rwlock, a_fork_child_inherits_no_reader_that_was_turned_away, 2)
{
    (void)choose_policy();
    lull_rwlock_write_lock(&lock);
    sim_spawn(reader, &lock);
    sim_fork();
    lull_rwlock_write_unlock(&lock);
    SIM_CHECK(lull_rwlock_write_lock_try(&lock) == 0);
    lull_rwlock_write_unlock(&lock);
}

static void poll_to_read(void *unused)
{
    (void)unused;
    if (lull_rwlock_read_lock_timed(&lock, 0) == 0)
        lull_rwlock_read_unlock(&lock);
}

SIM_SCENARIO(rwlock, a_reader_that_is_turned_away_holds_up_no_writer, 3)
{
    lull_rwlock_write_lock(&lock);
    unsigned waiter = spawn_waiter(writer, NULL);
    uint64_t before = lull_arch_load64(&lock.impl_state, LULL_ORDER_RELAXED);
    unsigned poller = sim_spawn(poll_to_read, NULL);
    SIM_CHECK(lull_arch_load64(&lock.impl_state, LULL_ORDER_RELAXED) == before);
    sim_join(poller);
    lull_rwlock_write_unlock(&lock);
    sim_join(waiter);
}

static void reader_after_writers(void *count)
{
    lull_rwlock_read_lock(&lock);
    SIM_CHECK(writes == (intptr_t)count);
    lull_rwlock_read_unlock(&lock);
}

SIM_SCENARIO(rwlock, a_woken_writer_goes_before_a_new_reader, 2)
{
    lull_rwlock_read_lock(&lock);
    spawn_waiter(writer, NULL);
    lull_rwlock_read_unlock(&lock);
    reader_after_writers((void *)1);
}

/* The reader may queue behind a writer that is only spinning, and the lock may then be free for a while. */
SIM_SCENARIO(rwlock, a_spinning_writer_strands_no_reader, 2)
{
    lull_rwlock_read_lock(&lock);
    sim_spawn(writer, sim_choose(2) == 0 ? &lock : NULL);
    sim_spawn(reader, NULL);
    sim_yield();
    lull_rwlock_read_unlock(&lock);
}

static void try_to_read(void *unused)
{
    (void)unused;
    if (lull_rwlock_read_lock_try(&lock) == 0) {
        SIM_CHECK(writes >= 0);
        lull_rwlock_read_unlock(&lock);
    }
}

/* Only preferred readers can come in while the last one is on its way to the queue. */
SIM_SCENARIO(rwlock, a_reader_comes_in_as_the_last_one_leaves, 2)
{
    SIM_CHECK(lull_rwlock_init(&lock, LULL_RWLOCK_PREFER_READERS) == 0);
    lull_rwlock_read_lock(&lock);
    spawn_waiter(writer, NULL);
    /* After two defeats the writer is starving, and the unlock means to hand the lock over. */
    for (unsigned defeats = 2 * sim_choose(2); defeats > 0; defeats--) {
        lull_rwlock_read_unlock(&lock);
        lull_rwlock_read_lock(&lock);
        sim_advance(2 * LULL_MILLISECOND);
        sim_settle();
    }
    sim_spawn(try_to_read, NULL);
    lull_rwlock_read_unlock(&lock);
}

SIM_SCENARIO(rwlock, a_timeout_admits_a_reader_that_is_ahead_of_the_next_writer, 1)
{
    lull_rwlock_read_lock(&lock);
    spawn_waiter(writer, &lock);
    unsigned queued = spawn_waiter(reader, NULL);
    spawn_waiter(writer, NULL);
    sim_join(queued);
    lull_rwlock_read_unlock(&lock);
}

SIM_SCENARIO(rwlock, a_fork_child_is_not_closed_by_a_writer_that_it_lacks, 2)
{
    (void)choose_policy();
    lull_rwlock_read_lock(&lock);
    sim_spawn(writer, NULL);
    if (sim_choose(2) == 0)
        sim_settle();
    sim_fork();
    SIM_CHECK(lull_rwlock_read_lock_try(&lock) == 0);
    lull_rwlock_read_unlock(&lock);
    lull_rwlock_read_unlock(&lock);
    SIM_CHECK(lock.impl_state == 0);
}

SIM_SCENARIO(rwlock, preferred_writers_go_before_an_older_reader, 2)
{
    SIM_CHECK(lull_rwlock_init(&lock, LULL_RWLOCK_PREFER_WRITERS) == 0);
    lull_rwlock_write_lock(&lock);
    spawn_waiter(reader_after_writers, (void *)1);
    spawn_waiter(writer, NULL);
    lull_rwlock_write_unlock(&lock);
    reader_after_writers((void *)1);
}

/* The holder takes the lock again at once, as a writer each time. */
SIM_SCENARIO(rwlock, a_starving_waiter_is_handed_the_lock, 2)
{
    lull_rwlock_write_lock(&lock);
    unsigned waiter = spawn_waiter(sim_choose(2) == 0 ? reader : writer, NULL);
    for (int round = 0; !sim_has_finished(waiter); round++) {
        SIM_CHECK(round < (sim_counts().deviations == 0 ? 3 : 6));
        sim_advance(2 * LULL_MILLISECOND);
        lull_rwlock_write_unlock(&lock);
        lull_rwlock_write_lock(&lock);
        writes++;
        sim_settle();
    }
    lull_rwlock_write_unlock(&lock);
}

static void mix(void *unused)
{
    (void)unused;
    for (int i = 0; i < 4; i++) {
        (sim_choose(2) == 0 ? reader : writer)(sim_choose(3) == 0 ? &lock : NULL);
        sim_advance(LULL_MILLISECOND);
    }
}

SIM_SCENARIO(rwlock, six_threads, 0)
{
    (void)choose_policy();
    for (int i = 0; i < 6; i++)
        sim_spawn(mix, NULL);
    sim_join_all();
    SIM_CHECK(lull_rwlock_write_lock_try(&lock) == 0);
    lull_rwlock_write_unlock(&lock);
    SIM_CHECK(lock.impl_state == 0);
}

SIM_SCENARIO(rwlock, a_writers_timeout_under_another_writer_strands_no_reader, 1)
{
    (void)choose_policy();
    lull_rwlock_write_lock(&lock);
    spawn_waiter(reader, NULL);
    sim_join(sim_spawn(writer, &lock));
    lull_rwlock_write_unlock(&lock);
}

SIM_SCENARIO(rwlock, only_preferred_writers_cannot_be_overtaken_at_once, SIM_CALM)
{
    lull_rwlock_policy policy = choose_policy();
    lull_rwlock_write_lock(&lock);
    spawn_waiter(writer, NULL);
    lull_rwlock_write_unlock(&lock);
    bool has_overtaken = lull_rwlock_write_lock_try(&lock) == 0;
    SIM_CHECK(has_overtaken == (policy != LULL_RWLOCK_PREFER_WRITERS));
    if (has_overtaken)
        lull_rwlock_write_unlock(&lock);
}

SIM_SCENARIO(rwlock, a_reader_that_has_seen_the_first_writer_ever_stays_out, 1)
{
    lull_rwlock_read_lock(&lock);
    sim_spawn(writer, NULL);
    sim_give_way();
    if (lull_arch_load64(&lock.impl_state, LULL_ORDER_RELAXED) & LULL_IMPL_RWLOCK_CLOSED)
        SIM_CHECK(lull_rwlock_read_lock_try(&lock) == EBUSY);
    lull_rwlock_read_unlock(&lock);
}
