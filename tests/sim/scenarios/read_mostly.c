#include "../../../prims/locks/read_mostly.h"
#include "../../../prims/rcu/rcu.h"
#include "../sim.h"

#include <sys/syscall.h>

static lull_read_mostly lock;
static lull_read_mostly other;
static int writes;

static void choose_fences(void)
{
    SIM_CHECK(sim_choose(2) == 0 || lull_rcu_enable_fences() == 0);
}

static lull_time deadline_if(const void *timed)
{
    return timed != NULL ? sim_deadline() : LULL_FOREVER;
}

static void reader(void *timed)
{
    if (lull_read_mostly_read_lock_timed(&lock, deadline_if(timed)) == 0) {
        SIM_CHECK(writes >= 0);
        lull_read_mostly_read_unlock(&lock);
    }
}

static void writer(void *timed)
{
    if (lull_read_mostly_write_lock_timed(&lock, deadline_if(timed)) == 0) {
        writes++;
        lull_read_mostly_write_unlock(&lock);
    }
}

/* The first read claims a slot, and the second is inline. */
SIM_SCENARIO(read_mostly, a_reader_races_a_writer, 3)
{
    choose_fences();
    sim_spawn(writer, NULL);
    reader(NULL);
    reader(NULL);
}

static void write_twice(void *unused)
{
    writer(unused);
    writer(unused);
}

SIM_SCENARIO(read_mostly, a_reader_that_queued_keeps_the_next_writer_out, 2)
{
    choose_fences();
    lull_read_mostly_write_lock(&lock);
    sim_spawn(reader, NULL);
    sim_settle();
    lull_read_mostly_write_unlock(&lock);
    write_twice(NULL);
}

/* The first reader never leaves until the second is in, so only the writer's timeout can let that one in. */
SIM_SCENARIO(read_mostly, a_writers_timeout_lets_the_readers_in, 2)
{
    lull_read_mostly_read_lock(&lock);
    sim_spawn(writer, &lock);
    sim_settle();
    sim_join(sim_spawn(reader, NULL));
    lull_read_mostly_read_unlock(&lock);
}

/* The lock ends up in the thread's second slot, with the first empty. */
SIM_SCENARIO(read_mostly, a_relock_passes_a_waiting_writer, 2)
{
    choose_fences();
    bool uses_second_slot = sim_choose(2);
    if (uses_second_slot)
        lull_read_mostly_read_lock(&other);
    lull_read_mostly_read_lock(&lock);
    if (uses_second_slot)
        lull_read_mostly_read_unlock(&other);
    sim_spawn(writer, NULL);
    reader(NULL);
    SIM_CHECK(writes == 0);
    lull_read_mostly_read_unlock(&lock);
}

SIM_SCENARIO(read_mostly, a_fork_child_forgets_a_writer_that_was_only_waiting, 2)
{
    lull_read_mostly_read_lock(&lock);
    sim_spawn(writer, NULL);
    if (sim_choose(2) == 0)
        sim_settle();
    sim_fork();
    lull_read_mostly_read_unlock(&lock);
    SIM_CHECK(sim_choose(2) == 0 ? lull_read_mostly_read_lock_try(&lock) == 0
                                 : lull_read_mostly_write_lock_try(&lock) == 0);
}

SIM_SCENARIO(read_mostly, a_fork_child_keeps_its_write_lock, 1)
{
    lull_read_mostly_write_lock(&lock);
    sim_fork();
    sim_spawn(reader, NULL);
    writes++;
    lull_read_mostly_write_unlock(&lock);
}

static void mix(void *unused)
{
    (void)unused;
    for (int i = 0; i < 3; i++) {
        (sim_choose(3) != 0 ? reader : writer)(sim_choose(3) == 0 ? &lock : NULL);
        sim_advance(LULL_MILLISECOND);
    }
}

SIM_SCENARIO(read_mostly, five_threads, 0)
{
    choose_fences();
    for (int i = 0; i < 5; i++)
        sim_spawn(mix, NULL);
    sim_join_all();
    SIM_CHECK(lull_read_mostly_write_lock_try(&lock) == 0);
}

/* Without membarrier the reader's unlock could miss the writer's request. */
SIM_SCENARIO(read_mostly, a_writer_looks_again_each_millisecond_once_membarrier_is_gone, SIM_CALM)
{
    sim_allow_warnings();
    lull_read_mostly_read_lock(&lock);
    bool is_gone = sim_choose(2);
    sim_refuse(SYS_membarrier, EPERM, is_gone ? UINT32_MAX : 0);
    lull_time deadline = lull_after(9 * LULL_MILLISECOND / 2);
    SIM_CHECK(lull_read_mostly_write_lock_timed(&lock, deadline) == ETIMEDOUT && lull_now() >= deadline);
    SIM_CHECK(sim_counts().idle_timeouts == (is_gone ? 5 : 1));
}
