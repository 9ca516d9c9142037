/* Threads with no libc: a delayed task starts a producer, whose numbers a consumer scales by a setting that
 * it reads under RCU. Prints: no libc here */
#include <lull.h>
#include <lull_bare.h>

static lull_flag2 go;
static lull_queue numbers;
static lull_delay_executor executor;
static lull_monitor monitor;
static long total; /* guarded by the monitor */

static struct setting {
    lull_rcu_head head;
    long factor;
} * setting;

static void run_executor(void *unused)
{
    (void)unused;
    (void)lull_delay_executor_run(&executor);
}

static void start_producing(void *flag)
{
    lull_flag2_set(flag, true);
}

static void produce(void *flag)
{
    lull_flag2_wait_until(flag, true);
    for (long n = 1; n <= 1000 && lull_queue_push(&numbers, &n) == 0;)
        n++;
    lull_queue_close(&numbers);
}

static void consume(void *unused)
{
    (void)unused;
    for (long n; lull_queue_pop(&numbers, &n) == 0;) {
        lull_rcu_read_lock();
        n *= lull_rcu_dereference(setting)->factor;
        lull_rcu_read_unlock();
        LULL_MONITOR_SCOPE(&monitor);
        total += n;
    }
}

static bool total_is(void *expected)
{
    return total == *(long *)expected;
}

static void free_setting(lull_rcu_head *head)
{
    free(head);
}

static int set_factor(long factor)
{
    struct setting *fresh = malloc(sizeof *fresh);
    if (fresh == NULL)
        return ENOMEM;
    fresh->factor = factor;
    struct setting *old = lull_rcu_exchange(setting, fresh);
    if (old != NULL)
        lull_rcu_retire(&old->head, free_setting);
    return 0;
}

int main(void)
{
    void (*const bodies[])(void *) = {run_executor, produce, consume};
    lull_bare_thread threads[3];
    int error = set_factor(2) | lull_queue_init(&numbers, 8, sizeof(long)) |
                lull_delay_executor_init(&executor, NULL);
    for (int i = 0; i < 3; i++)
        error |= lull_bare_thread_start(&threads[i], bodies[i], &go, 0);
    error |=
        lull_delay_executor_schedule(&executor, start_producing, &go, lull_after(LULL_MILLISECOND), NULL);
    for (int i = 0; i < 100; i++)
        error |= set_factor(2);

    lull_monitor_enter(&monitor);
    error |= lull_monitor_wait_for(&monitor, total_is, &(long){1001000}, 60 * LULL_SECOND);
    lull_monitor_leave(&monitor);
    lull_rcu_barrier();
    error |= lull_delay_executor_shutdown(&executor, LULL_DELAY_EXECUTOR_DRAIN);
    for (int i = 0; i < 3; i++)
        error |= lull_bare_thread_join(&threads[i]);

    static const char text[] = "no libc here\n";
    return error != 0 || lull_bare_write(1, text, sizeof text - 1) != 0;
}
