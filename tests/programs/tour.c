/* Uses a little of everything, for checks that vary the host or the compiler. Exits with the line of a failed
 * check. */
#include "../common/blockers.h"

#include <lull_posix.h>
#include <stdlib.h>
#include <unistd.h>

#define CHECK(condition) ((condition) ? (void)0 : _exit(__LINE__))

enum { ROUNDS = 500, TIMEOUT_MS = 5 };

static lull_mutex mutex;
static lull_rwlock rwlock;
static lull_read_mostly read_mostly;
static lull_barrier barrier;
static lull_counter counter;
static int totals[3];

static void contend(void)
{
    for (int i = 0; i < ROUNDS; i++) {
        lull_mutex_lock(&mutex);
        totals[0]++;
        lull_mutex_unlock(&mutex);
        lull_rwlock_write_lock(&rwlock);
        totals[1]++;
        lull_rwlock_write_unlock(&rwlock);
        lull_read_mostly_write_lock(&read_mostly);
        totals[2]++;
        lull_read_mostly_write_unlock(&read_mostly);
        lull_read_mostly_read_lock(&read_mostly);
        CHECK(totals[2] > i);
        lull_read_mostly_read_unlock(&read_mostly);
        lull_rcu_read_lock();
        CHECK(lull_counter_add(&counter, 3, NULL) == 0);
        lull_rcu_read_unlock();
        lull_rcu_synchronize();
        (void)lull_barrier_arrive(&barrier);
    }
}

static void *partner(void *unused)
{
    contend();
    return unused;
}

/* With a clock that stands still, lull_now cannot show that the time has passed. */
static bool has_passed(lull_time start, lull_time deadline)
{
    return lull_now() >= deadline || lull_now() == start;
}

static void time_out_everywhere(void)
{
    for (const struct blocker *blocker = blockers; blocker->name != NULL; blocker++) {
        void *object = calloc(1, blocker->size);
        CHECK(object != NULL);
        blocker_prepare(blocker, object);
        lull_time start = lull_now();
        lull_time deadline = start + TIMEOUT_MS * LULL_MILLISECOND;
        CHECK(blocker->wait(object, deadline) == ETIMEDOUT && has_passed(start, deadline));
        blocker->release(object);
        CHECK(blocker->wait(object, LULL_FOREVER) == 0);
        blocker_destroy(blocker, object);
        free(object);
    }
}

static void expire_a_key(void)
{
    lull_expire_map map;
    CHECK(lull_expire_map_init(&map, NULL, NULL) == 0);
    CHECK(lull_expire_map_put_until(&map, "key", 3, NULL, 0) == 0 &&
          !lull_expire_map_contains(&map, "key", 3));

    /* However the clock runs, a worker stays until it is stopped. */
    pthread_t worker;
    lull_event never = {0};
    CHECK(lull_expire_map_put_until(&map, "key", 3, NULL, lull_after(LULL_MILLISECOND)) == 0);
    CHECK(lull_expire_map_start(&map, &worker) == 0);
    (void)lull_event_wait_timed(&never, lull_after(50 * LULL_MILLISECOND));
    CHECK(pthread_tryjoin_np(worker, NULL) == EBUSY);
    lull_expire_map_stop(&map);
    CHECK(pthread_join(worker, NULL) == 0);
    lull_expire_map_destroy(&map);
}

static lull_time given_time(void *time)
{
    return *(lull_time *)time;
}

/* These sleep in steps, towards a time that can change. */
static void reach_moving_times(void)
{
    static lull_monitor monitor;
    lull_time time = lull_after(TIMEOUT_MS * LULL_MILLISECOND);
    lull_monitor_enter(&monitor);
    CHECK(lull_monitor_wait_dynamic(&monitor, NULL, &time, given_time) == ETIMEDOUT);
    lull_monitor_leave(&monitor);

    lull_delay_queue queue;
    CHECK(lull_delay_queue_init(&queue, sizeof time) == 0);
    CHECK(lull_delay_queue_push(&queue, &time, lull_after(TIMEOUT_MS * LULL_MILLISECOND), NULL) == 0);
    CHECK(lull_delay_queue_pop_timed(&queue, &time, lull_after(60 * LULL_SECOND)) == 0);
    lull_delay_queue_destroy(&queue);
}

static void time_out_under_a_pthread_mutex(lull_time length)
{
    static pthread_mutex_t lock = PTHREAD_MUTEX_INITIALIZER;
    static lull_cond cond;
    CHECK(pthread_mutex_lock(&lock) == 0);
    CHECK(lull_cond_wait_pthread_timed(&cond, &lock, lull_after(length)) == ETIMEDOUT);
}

/* With an argument it ends in a long sleep. */
int main(int argc, char **argv)
{
    (void)argv;
    pthread_t thread;
    CHECK(lull_barrier_init(&barrier, 2) == 0 && pthread_create(&thread, NULL, partner, NULL) == 0);
    contend();
    CHECK(pthread_join(thread, NULL) == 0);
    CHECK(totals[0] == 2 * ROUNDS && totals[1] == 2 * ROUNDS && totals[2] == 2 * ROUNDS);
    CHECK(lull_counter_get(&counter) == (uint64_t)6 * ROUNDS);
    time_out_everywhere();
    expire_a_key();
    reach_moving_times();
    time_out_under_a_pthread_mutex(argc > 1 ? LULL_SECOND : TIMEOUT_MS * LULL_MILLISECOND);
    return 0;
}
