/* Runs every fast path between two getppid calls, for checks/no-syscalls.sh. Any argument adds a slow path.
 */
#include <lull.h>
#include <unistd.h>

static int failures;
#define EXPECT(condition) (failures += !(condition))

static bool is_even(uint64_t value, void *arg)
{
    (void)arg;
    return value % 2 == 0;
}

static uint64_t twice(uint64_t value, void *arg)
{
    (void)arg;
    return 2 * value;
}

static void use_values(void)
{
    static lull_flag2 flag;
    lull_flag2_set(&flag, true);
    lull_flag2_wait_until(&flag, true);
    EXPECT(lull_flag2_wait_until_timed(&flag, lull_flag2_get(&flag), 0) == 0);

    static lull_atomic_monitor monitor;
    lull_atomic_monitor_store(&monitor, 1);
    EXPECT(lull_atomic_monitor_exchange(&monitor, 2) == 1);
    EXPECT(lull_atomic_monitor_fetch_add(&monitor, 1) == 2);
    EXPECT(lull_atomic_monitor_mutate(&monitor, twice, NULL) == 3);
    EXPECT(lull_atomic_monitor_wait_until(&monitor, is_even, NULL) == 6);
}

static void use_locks(void)
{
    static lull_mutex mutex;
    static lull_cond cond;
    lull_mutex_lock(&mutex);
    EXPECT(lull_mutex_lock_try(&mutex) == EBUSY);
    lull_cond_signal(&cond);
    lull_cond_broadcast(&cond);
    lull_mutex_unlock(&mutex);
}

static bool always(void *arg)
{
    return arg == NULL;
}

static void use_other_locks(void)
{
    static lull_monitor monitor;
    lull_monitor_enter(&monitor);
    lull_monitor_wait(&monitor, always, NULL);
    lull_monitor_leave(&monitor);

    static lull_rwlock lock;
    lull_rwlock_read_lock(&lock);
    lull_rwlock_read_unlock(&lock);
    lull_rwlock_write_lock(&lock);
    lull_rwlock_write_unlock(&lock);

    static lull_semaphore semaphore;
    EXPECT(lull_semaphore_release(&semaphore) == 0);
    lull_semaphore_acquire(&semaphore);

    static lull_synch2 synch;
    lull_synch2_enter(&synch, 1);
    lull_synch2_leave(&synch, 1);
}

static void use_read_mostly(void)
{
    static lull_read_mostly lock;
    lull_read_mostly_read_lock(&lock);
    lull_read_mostly_read_unlock(&lock);
    lull_read_mostly_write_lock(&lock);
    lull_read_mostly_write_unlock(&lock);
}

static void set_event(void *event)
{
    lull_event_set(event);
}

static void use_events(void)
{
    static lull_once once;
    static lull_event event;
    lull_once_run(&once, set_event, &event);
    lull_event_wait(&event);
    lull_event_reset(&event);

    static lull_auto_event auto_event;
    lull_auto_event_set(&auto_event);
    lull_auto_event_wait(&auto_event);
    lull_cond_event_broadcast(&(lull_cond_event){{0}});

    lull_latch latch;
    lull_barrier barrier;
    EXPECT(lull_latch_init(&latch, 2) == 0 && lull_barrier_init(&barrier, 1) == 0);
    lull_latch_count_down(&latch);
    lull_latch_arrive(&latch);
    EXPECT(lull_barrier_arrive(&barrier));

    static lull_counter counter;
    EXPECT(lull_counter_increment(&counter, NULL) == 0);
    lull_counter_wait_until_exceeds(&counter, 0);
}

static lull_ipc_mutex shared_mutex;

static void use_owned_locks(void)
{
    static lull_pi_mutex mutex;
    lull_pi_mutex_lock(&mutex);
    lull_pi_cond_signal(&(lull_pi_cond){0});
    lull_pi_mutex_unlock(&mutex);
    EXPECT(lull_ipc_mutex_lock(&shared_mutex) == 0 && lull_ipc_mutex_unlock(&shared_mutex) == 0);
}

static void use_shared_signals_and_select(void)
{
    lull_ipc_flag flag;
    lull_ipc_semaphore semaphore;
    EXPECT(lull_ipc_flag_init(&flag) == 0 && lull_ipc_semaphore_init(&semaphore, 0) == 0);
    lull_ipc_flag_set(&flag, true);
    lull_ipc_flag_wait_until(&flag, true);
    EXPECT(lull_ipc_semaphore_release(&semaphore) == 0);
    lull_ipc_semaphore_acquire(&semaphore);

    lull_cancel_token token = {0};
    lull_source source = lull_cancel_token_source(&token);
    lull_cancel_token_cancel(&token);
    EXPECT(lull_select(&source, 1, NULL) == 0);
}

int main(int argc, char **argv)
{
    (void)argv;
    lull_queue queue;
    EXPECT(lull_queue_init(&queue, 1, sizeof argc) == 0);
    lull_channel channel;
    lull_expire_map map;
    EXPECT(lull_channel_init(&channel, 1, sizeof argc) == 0 && lull_expire_map_init(&map, NULL, NULL) == 0);
    EXPECT(lull_expire_map_put(&map, "k", 1, NULL) == 0);
    lull_rcu_read_lock(); /* a thread's first use is not a fast path */
    lull_rcu_read_unlock();
    use_read_mostly();
    EXPECT(lull_ipc_mutex_init(&shared_mutex) == 0);
    use_owned_locks();
    (void)getppid();
    use_owned_locks();
    use_shared_signals_and_select();
    use_read_mostly();
    lull_rcu_read_lock();
    lull_rcu_read_unlock();
    EXPECT(lull_queue_push(&queue, &argc) == 0 && lull_queue_pop(&queue, &argc) == 0);
    EXPECT(lull_channel_push(&channel, &argc) == 0 && lull_channel_pop(&channel, &argc) == 0);
    EXPECT(lull_expire_map_contains(&map, "k", 1));
    use_other_locks();
    use_events();
    use_values();
    use_locks();
    if (argc > 1)
        EXPECT(lull_flag2_wait_until_timed(&(lull_flag2){0}, true, lull_after(200 * LULL_MILLISECOND)) ==
               ETIMEDOUT);
    (void)getppid();
    return failures;
}
