/* Uses the installed headers, their macros and both kinds of call, as C or as C++, and prints the version.
 * For checks/install.sh. */
#include <lull_bare.h>
#include <lull_posix.h>
#include <stdio.h>

static lull_monitor monitor;
static const char *published;
static bool done;

static bool is_done(void *flag)
{
    return *(bool *)flag;
}

static void publish(void *flag)
{
    lull_rcu_assign(published, "unset");
    (void)lull_rcu_exchange(published, LULL_VERSION);
    lull_rcu_synchronize();
    LULL_MONITOR_SCOPE(&monitor);
    *(bool *)flag = true;
}

int main(void)
{
    static pthread_mutex_t mutex = PTHREAD_MUTEX_INITIALIZER;
    static lull_cond cond;
    lull_delay_executor executor;
    pthread_t worker;
    if (lull_delay_executor_init(&executor, NULL) != 0 ||
        lull_delay_executor_start(&executor, &worker) != 0 ||
        lull_delay_executor_schedule(&executor, publish, &done, lull_after(LULL_MILLISECOND), NULL) != 0)
        return 1;
    {
        LULL_MONITOR_SCOPE(&monitor);
        lull_monitor_wait(&monitor, is_done, &done);
    }
    lull_rcu_read_lock();
    puts(lull_rcu_dereference(published));
    lull_rcu_read_unlock();
    pthread_mutex_lock(&mutex);
    return lull_cond_wait_pthread_timed(&cond, &mutex, lull_after(LULL_MILLISECOND)) != ETIMEDOUT ||
           lull_delay_executor_shutdown(&executor, LULL_DELAY_EXECUTOR_DRAIN) != 0 ||
           pthread_join(worker, NULL) != 0;
}
