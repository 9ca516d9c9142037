/* Finds the lock that threads wait for most.
 *
 * Prints: journal_lock, in append */
#include <lull.h>
#include <pthread.h>
#include <stdio.h>

static lull_mutex journal_lock;

static void *append(void *arg)
{
    if (lull_mutex_lock_timed(&journal_lock, lull_after(10 * LULL_MILLISECOND)) == 0)
        lull_mutex_unlock(&journal_lock);
    return arg;
}

static void run_the_load(void)
{
    pthread_t thread;
    lull_mutex_lock(&journal_lock);
    if (pthread_create(&thread, NULL, append, NULL) == 0)
        pthread_join(thread, NULL);
    lull_mutex_unlock(&journal_lock);
}

int main(void)
{
    if (lull_profile_start() != 0)
        return 1;
    run_the_load();
    lull_profile_entry worst;
    size_t count;
    if (lull_profile_read(&worst, 1, &count) == 0 && count == 1)
        printf("%s, in %.6s\n", worst.object_name, worst.call_site_name);
    return 0;
}
