/* What a call costs when it need not wait: the number of its atomic accesses and fences, and no system call.
 */
#include "../sim.h"

#include <lull.h>

static struct sim_counts before;

static void check_cost(unsigned steps, int line)
{
    struct sim_counts now = sim_counts();
    if (now.steps - before.steps != steps || now.system_calls != before.system_calls)
        sim_fail("broken invariant at line %d: %u steps and %u system calls", line, now.steps - before.steps,
                 now.system_calls - before.system_calls);
}

/* The first time may claim a slot, or learn the thread's id. */
#define CHECK_COST(steps, calls)            \
    do {                                    \
        for (int run = 0; run < 2; run++) { \
            before = sim_counts();          \
            calls;                          \
        }                                   \
        check_cost(steps, __LINE__);        \
    } while (0)

SIM_SCENARIO(fast_paths, of_the_locks, SIM_CALM)
{
    static lull_mutex mutex;
    static lull_monitor monitor;
    static lull_rwlock rwlock;
    static lull_pi_mutex pi_mutex;
    CHECK_COST(2, lull_mutex_lock(&mutex); lull_mutex_unlock(&mutex));
    CHECK_COST(2, lull_monitor_enter(&monitor); lull_monitor_leave(&monitor));
    CHECK_COST(4, lull_rwlock_read_lock(&rwlock); lull_rwlock_read_unlock(&rwlock));
    CHECK_COST(3, lull_rwlock_write_lock(&rwlock); lull_rwlock_write_unlock(&rwlock));
    CHECK_COST(4, lull_pi_mutex_lock(&pi_mutex); lull_pi_mutex_unlock(&pi_mutex));
}

SIM_SCENARIO(fast_paths, of_the_readers, SIM_CALM)
{
    static lull_read_mostly lock;
    CHECK_COST(6, lull_rcu_read_lock(); lull_rcu_read_unlock());
    CHECK_COST(7, lull_read_mostly_read_lock(&lock); lull_read_mostly_read_unlock(&lock));
    CHECK_COST(1, SIM_CHECK(!lull_rcu_uses_fences()));
}

SIM_SCENARIO(fast_paths, of_the_signals, SIM_CALM)
{
    static lull_flag2 flag;
    static lull_event event;
    static lull_auto_event auto_event;
    static lull_semaphore semaphore;
    static lull_ipc_flag ipc_flag;
    SIM_CHECK(lull_ipc_flag_init(&ipc_flag) == 0);
    CHECK_COST(2, lull_flag2_set(&flag, true); lull_flag2_wait_until(&flag, true));
    CHECK_COST(3, lull_event_set(&event); lull_event_wait(&event); lull_event_reset(&event));
    CHECK_COST(2, lull_auto_event_set(&auto_event); lull_auto_event_wait(&auto_event));
    CHECK_COST(4, (void)lull_semaphore_release(&semaphore); lull_semaphore_acquire(&semaphore));
    CHECK_COST(2, lull_ipc_flag_set(&ipc_flag, true); lull_ipc_flag_set(&ipc_flag, false));
}

static void await_signal(void *event)
{
    lull_cond_event_wait(event);
}

SIM_SCENARIO(fast_paths, of_a_condition_variable_whose_waiters_have_gone, SIM_CALM)
{
    static lull_cond_event event;
    sim_spawn(await_signal, &event);
    sim_settle();
    (sim_choose(2) == 0 ? lull_cond_event_signal : lull_cond_event_broadcast)(&event);
    sim_join_all();
    CHECK_COST(1, lull_cond_event_signal(&event));
}
