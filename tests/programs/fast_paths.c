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

int main(int argc, char **argv)
{
    (void)argv;
    (void)getppid();
    use_values();
    use_locks();
    if (argc > 1)
        EXPECT(lull_flag2_wait_until_timed(&(lull_flag2){0}, true, lull_after(200 * LULL_MILLISECOND)) ==
               ETIMEDOUT);
    (void)getppid();
    return failures;
}
