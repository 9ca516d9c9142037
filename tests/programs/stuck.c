/* Puts objects in known states and threads in known waits, two of them deadlocked, and then aborts. */
#include <lull.h>
#include <pthread.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

static lull_mutex left;
static lull_mutex right;
static lull_mutex spare;
static lull_cond changed;
static lull_rwlock table;
static lull_pi_mutex urgent;
lull_semaphore slots; /* not static, or the compiler would drop it */
static lull_event started;
static lull_latch meeting;
static lull_queue jobs;
static lull_unbounded_queue letters;
static lull_channel line;
static lull_delay_queue timers;
static lull_expire_map sessions;
static lull_cancel_token stop;
static char waiter_stat_path[64];

/* A deadline keeps a checked build from reporting the deadlock before it happens. */
static void *cross(void *first)
{
    lull_mutex_lock(first); /* holds */
    (void)lull_latch_arrive(&meeting);
    lull_latch_wait(&meeting);
    (void)lull_mutex_lock_timed(first == &left ? &right : &left, lull_after(600 * LULL_SECOND)); /* waits */
    return NULL;
}

static void *await_change(void *arg)
{
    char task[32] = "";
    if (readlink("/proc/thread-self", task, sizeof task - 1) < 0)
        exit(2);
    (void)snprintf(waiter_stat_path, sizeof waiter_stat_path, "/proc/%s/stat", task);
    lull_mutex_lock(&spare);
    lull_event_set(&started);
    lull_cond_wait(&changed, &spare);
    return arg;
}

static void await_sleeper(lull_mutex *mutex)
{
    while (__atomic_load_n(&mutex->impl_state, __ATOMIC_RELAXED) != LULL_IMPL_MUTEX_CONTENDED)
        (void)usleep(1000);
}

/* A waiter that a signal finds awake goes for the mutex itself, and so ends up in another wait. */
static void await_sleep_on_the_condition(void)
{
    for (char stat[128] = ""; strstr(stat, ") S ") == NULL; (void)usleep(1000)) {
        FILE *file = fopen(waiter_stat_path, "r");
        if (file == NULL || fgets(stat, sizeof stat, file) == NULL || fclose(file) != 0)
            exit(2);
    }
}

static void fill_containers(void)
{
    int item = 0;
    if (lull_queue_init(&jobs, 3, sizeof item) != 0 ||
        lull_unbounded_queue_init(&letters, sizeof item) != 0 ||
        lull_channel_init(&line, 3, sizeof item) != 0 || lull_delay_queue_init(&timers, sizeof item) != 0)
        exit(2);
    for (int i = 0; i < 7; i++) {
        if (i >= 2 && (lull_queue_pop(&jobs, &item) != 0 || lull_channel_pop(&line, &item) != 0))
            exit(2);
        if (lull_queue_push(&jobs, &item) != 0 || lull_channel_push(&line, &item) != 0 ||
            lull_unbounded_queue_push(&letters, &item) != 0)
            exit(2);
    }
    lull_queue_close(&jobs);
}

int main(void)
{
    pthread_t thread;
    fill_containers();
    lull_expire_map_destroy(&sessions);
    lull_cancel_token_cancel(&stop);
    (void)lull_semaphore_init(&slots, 4);
    (void)lull_latch_init(&meeting, 2);
    lull_rwlock_read_lock(&table);
    lull_pi_mutex_lock(&urgent);
    (void)pthread_create(&thread, NULL, cross, &left);
    (void)pthread_create(&thread, NULL, cross, &right);
    (void)pthread_create(&thread, NULL, await_change, NULL);
    lull_event_wait(&started);
    lull_latch_wait(&meeting);
    await_sleeper(&left);
    await_sleeper(&right);
    lull_mutex_lock(&spare);
    await_sleep_on_the_condition();
    lull_cond_signal(&changed);
    await_sleeper(&spare);
    abort();
}
