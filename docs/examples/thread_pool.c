/* A thread pool on a monitor. Nobody signals, and shutting down finishes the jobs that were submitted.
 * Prints: 100 jobs done */
#include <inttypes.h>
#include <lull.h>
#include <pthread.h>
#include <stdio.h>

enum { WORKERS = 4, CAPACITY = 8 };

typedef void job(void);

static struct {
    lull_monitor monitor;
    job *jobs[CAPACITY];
    unsigned submitted;
    unsigned taken;
    bool closing;
} pool;

static bool has_room(void *unused)
{
    (void)unused;
    return pool.submitted - pool.taken < CAPACITY;
}

static bool has_job_or_is_closing(void *unused)
{
    (void)unused;
    return pool.submitted != pool.taken || pool.closing;
}

static job *next_job(void)
{
    LULL_MONITOR_SCOPE(&pool.monitor);
    lull_monitor_wait(&pool.monitor, has_job_or_is_closing, NULL);
    return pool.submitted != pool.taken ? pool.jobs[pool.taken++ % CAPACITY] : NULL;
}

static void submit(job *work)
{
    LULL_MONITOR_SCOPE(&pool.monitor);
    lull_monitor_wait(&pool.monitor, has_room, NULL);
    pool.jobs[pool.submitted++ % CAPACITY] = work;
}

static void *run_jobs(void *arg)
{
    for (job *work; (work = next_job()) != NULL;)
        work();
    return arg;
}

static lull_atomic_monitor done;

static void count(void)
{
    lull_atomic_monitor_fetch_add(&done, 1);
}

int main(void)
{
    pthread_t workers[WORKERS];
    for (int i = 0; i < WORKERS; i++) {
        if (pthread_create(&workers[i], NULL, run_jobs, NULL) != 0)
            return 1;
    }
    for (int i = 0; i < 100; i++)
        submit(count);

    lull_monitor_enter(&pool.monitor);
    pool.closing = true;
    lull_monitor_leave(&pool.monitor);
    for (int i = 0; i < WORKERS; i++)
        pthread_join(workers[i], NULL);
    printf("%" PRIu64 " jobs done\n", lull_atomic_monitor_load(&done));
    return 0;
}
