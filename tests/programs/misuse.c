/* Usage: misuse KIND FAULT. Commits a fault with one kind of lock. A comment names each line that a report
 * must give. */
#include <lull.h>
#include <pthread.h>
#include <stdlib.h>
#include <string.h>
#include <sys/wait.h>
#include <unistd.h>

typedef union any_lock {
    lull_read_mostly read_mostly;
    lull_rwlock rwlock;
    lull_mutex mutex;
    lull_monitor monitor;
    lull_pi_mutex pi_mutex;
    lull_synch2 synch2;
} any_lock;

static const char *kind;
static any_lock first;
static any_lock second;
static any_lock third;
static int shared;

static bool is(const char *name)
{
    return strcmp(kind, name) == 0;
}

static void lock(any_lock *any)
{
    if (is("mutex"))
        lull_mutex_lock(&any->mutex); /* mutex: lock */
    else if (is("monitor"))
        lull_monitor_enter(&any->monitor); /* monitor: lock */
    else if (is("writer"))
        lull_rwlock_write_lock(&any->rwlock); /* writer: lock */
    else if (is("reader"))
        lull_rwlock_read_lock(&any->rwlock); /* reader: lock */
    else if (is("read_mostly"))
        lull_read_mostly_write_lock(&any->read_mostly); /* read_mostly: lock */
    else if (is("mostly_reader"))
        lull_read_mostly_read_lock(&any->read_mostly);
    else if (is("pi_mutex"))
        lull_pi_mutex_lock(&any->pi_mutex); /* pi_mutex: lock */
    else
        lull_synch2_enter(&any->synch2, 1); /* synch2: lock */
}

static int lock_within(any_lock *any, lull_time deadline)
{
    if (is("mutex"))
        return lull_mutex_lock_timed(&any->mutex, deadline);
    if (is("monitor"))
        return lull_monitor_enter_timed(&any->monitor, deadline);
    if (is("writer"))
        return lull_rwlock_write_lock_timed(&any->rwlock, deadline);
    if (is("reader"))
        return lull_rwlock_read_lock_timed(&any->rwlock, deadline);
    if (is("read_mostly"))
        return lull_read_mostly_write_lock_timed(&any->read_mostly, deadline);
    return is("pi_mutex") ? lull_pi_mutex_lock_timed(&any->pi_mutex, deadline)
                          : lull_synch2_enter_timed(&any->synch2, 1, deadline);
}

static void *unlock(void *lock)
{
    any_lock *any = lock;
    if (is("mutex"))
        lull_mutex_unlock(&any->mutex); /* mutex: unlock */
    else if (is("monitor"))
        lull_monitor_leave(&any->monitor); /* monitor: unlock */
    else if (is("writer"))
        lull_rwlock_write_unlock(&any->rwlock); /* writer: unlock */
    else if (is("reader"))
        lull_rwlock_read_unlock(&any->rwlock); /* reader: unlock */
    else if (is("read_mostly"))
        lull_read_mostly_write_unlock(&any->read_mostly); /* read_mostly: unlock */
    else if (is("pi_mutex"))
        lull_pi_mutex_unlock(&any->pi_mutex); /* pi_mutex: unlock */
    else
        lull_synch2_leave(&any->synch2, 1); /* synch2: unlock */
    return NULL;
}

static void *assert_held(void *lock)
{
    any_lock *any = lock;
    if (is("mutex"))
        lull_mutex_assert_held(&any->mutex); /* mutex: assert */
    else if (is("monitor"))
        lull_monitor_assert_held(&any->monitor); /* monitor: assert */
    else if (is("writer"))
        lull_rwlock_assert_write_held(&any->rwlock); /* writer: assert */
    else if (is("reader"))
        lull_rwlock_assert_read_held(&any->rwlock); /* reader: assert */
    else if (is("read_mostly"))
        lull_read_mostly_assert_write_held(&any->read_mostly); /* read_mostly: assert */
    else if (is("pi_mutex"))
        lull_pi_mutex_assert_held(&any->pi_mutex); /* pi_mutex: assert */
    return NULL;
}

static bool never(void *lock)
{
    return assert_held(lock) != NULL;
}

static void *wait_briefly(void *lock)
{
    static lull_cond cond;
    static lull_pi_cond pi_cond;
    any_lock *any = lock;
    lull_time end = lull_after(LULL_MILLISECOND);
    if (is("mutex"))
        (void)lull_cond_wait_timed(&cond, &any->mutex, end); /* mutex: wait */
    else if (is("monitor"))
        (void)lull_monitor_wait_timed(&any->monitor, never, any, end); /* monitor: wait */
    else if (is("pi_mutex"))
        (void)lull_pi_cond_wait_timed(&pi_cond, &any->pi_mutex, end); /* pi_mutex: wait */
    return NULL;
}

static void on_another_thread(void *(*run)(void *arg), void *arg)
{
    pthread_t thread;
    if (pthread_create(&thread, NULL, run, arg) != 0 || pthread_join(thread, NULL) != 0)
        exit(2);
}

static void nest(any_lock *outer, any_lock *inner)
{
    lock(outer);
    lock(inner);
    unlock(outer);
    unlock(inner);
}

static void *nest_again_and_again(void *arg)
{
    for (int i = 0; i < 300 && !is("synch2"); i++)
        nest(&first, &second);
    return arg;
}

/* A lock's history must outlast the slow unlocks too. */
static void invert_after_contention(void)
{
    pthread_t threads[3];
    lock(&first);
    for (int i = 0; i < 3; i++)
        (void)pthread_create(&threads[i], NULL, nest_again_and_again, NULL);
    (void)usleep(20000);
    lock(&second);
    unlock(&second);
    unlock(&first);
    for (int i = 0; i < 3; i++)
        (void)pthread_join(threads[i], NULL);
    nest(&second, &first);
}

static void reuse_addresses(void)
{
    for (int i = 0; i < 4; i++) {
        any_lock *pair = calloc(2, sizeof *pair);
        any_lock local = {0};
        nest(&pair[i % 2], &pair[!(i % 2)]);
        nest(i % 2 ? &first : &local, i % 2 ? &local : &first);
        free(pair);
    }
}

/* The middle of the path is gone, though nothing has used its address since. */
static void break_a_path(void)
{
    nest(&first, &second);
    nest(&second, &third);
    memset(&second, 0, sizeof second);
    nest(&third, &first);
}

static void overwrite_a_path(void)
{
    nest(&first, &second);
    nest(&second, &third);
    memset(&second, 'w', sizeof second);
    nest(&third, &first);
}

/* Readers that pass writers may nest in any order, until a writer nests too. */
static void cross_readers(void)
{
    (void)lull_rwlock_init(&first.rwlock, LULL_RWLOCK_PREFER_READERS);
    (void)lull_rwlock_init(&second.rwlock, LULL_RWLOCK_PREFER_READERS);
    const char *last_kind = kind;
    kind = "reader";
    nest(&first, &second);
    nest(&second, &first);
    nest(&first, &first);
    kind = last_kind;
    nest(&second, &first);
}

/* Each step is three letters: + for first then second or - for the reverse, and the mode of each, r or w. */
static void nest_in_modes(const char *steps)
{
    (void)lull_rwlock_init(&first.rwlock, LULL_RWLOCK_PREFER_READERS);
    (void)lull_rwlock_init(&second.rwlock, LULL_RWLOCK_PREFER_READERS);
    for (; *steps != '\0'; steps += 3) {
        any_lock *order[] = {*steps == '+' ? &first : &second, *steps == '+' ? &second : &first};
        for (int i = 0; i < 4; i++) {
            kind = steps[1 + i % 2] == 'r' ? "reader" : "writer";
            i < 2 ? lock(order[i]) : (void)unlock(order[i - 2]);
        }
    }
}

static void make_a_long_cycle(void)
{
    if (is("synch2"))
        second.synch2.impl_waker = 1; /* as contention may leave it */
    nest(&first, &second);
    nest(&second, &third);
    nest(&third, &first);
}

static void *lock_and_unlock(void *any)
{
    lock(any);
    return unlock(any);
}

static void use_correctly(void)
{
    reuse_addresses();
    nest(&first, &second);
    lock(&second);
    if (lock_within(&first, 0) != 0) /* against the order, but it cannot hang */
        exit(2);
    unlock(&second);
    wait_briefly(&first);
    assert_held(&first);
    unlock(&first);
}

static void fork_while_holding(void)
{
    int status = 1;
    lock(&first);
    if (fork() == 0) {
        assert_held(&first);
        unlock(&first);
        nest(&first, &second);
        _exit(0);
    }
    if (wait(&status) < 0 || status != 0)
        exit(2);
    unlock(&first);
}

static void *write_under(void *any)
{
    static int turn;
    lock(any);
    shared++;
    unlock(any);
    /* Relaxed, so that it orders nothing. */
    for (__atomic_fetch_add(&turn, 1, __ATOMIC_RELAXED); __atomic_load_n(&turn, __ATOMIC_RELAXED) < 2;)
        (void)usleep(1000);
    return NULL;
}

static void race(any_lock *other)
{
    pthread_t thread;
    (void)pthread_create(&thread, NULL, write_under, other);
    (void)usleep(20000);
    write_under(&first);
    (void)pthread_join(thread, NULL);
}

static lull_cancel_token token;
static lull_event has_given_up;

/* Only the cancellation orders `shared`. The failed call must leave no hold behind. */
static void *give_up_and_lock(void *any)
{
    if (lock_within(any, lull_until(&token)) != ECANCELED)
        exit(2);
    shared++;
    lull_event_set(&has_given_up);
    return lock_and_unlock(any);
}

static void cancel_a_lock_call(void)
{
    pthread_t thread;
    lock(&first);
    (void)pthread_create(&thread, NULL, give_up_and_lock, &first);
    shared++;
    lull_cancel_token_cancel(&token);
    lull_event_wait(&has_given_up);
    unlock(&first);
    (void)pthread_join(thread, NULL);
}

static void run_again(void *once)
{
    lull_once_run(once, run_again, once); /* once: inner */
}

enum { ONCES = 20000 };
static lull_once onces[ONCES];
static int values[ONCES];

static void set_value(void *value)
{
    *(int *)value = 1;
}

static void *use_values(void *arg)
{
    for (int i = 0; i < ONCES; i++) {
        lull_once_run(&onces[i], set_value, &values[i]);
        if (values[i] != 1)
            exit(2);
    }
    return arg;
}

static void share_onces(void)
{
    pthread_t threads[3];
    for (int i = 0; i < 3; i++)
        (void)pthread_create(&threads[i], NULL, use_values, NULL);
    for (int i = 0; i < 3; i++)
        (void)pthread_join(threads[i], NULL);
}

static void lock_inside_once(void *has_begun)
{
    lull_event_set(has_begun);
    lock(&first);
}

static void *run_locking_once(void *has_begun)
{
    lull_once_run(&onces[0], lock_inside_once, has_begun);
    return NULL;
}

static void cross_a_once(void)
{
    static lull_event has_begun;
    pthread_t thread;
    lock(&first);
    (void)pthread_create(&thread, NULL, run_locking_once, &has_begun);
    lull_event_wait(&has_begun);
    run_locking_once(&has_begun);
}

static bool commit_while_holding(const char *fault)
{
    lock(&first);
    if (strcmp(fault, "relock") == 0)
        lock(&first);
    else if (strcmp(fault, "unlock") == 0)
        on_another_thread(unlock, &first);
    else if (strcmp(fault, "assert") == 0)
        on_another_thread(assert_held, &first);
    else if (strcmp(fault, "wait") == 0)
        on_another_thread(wait_briefly, &first);
    else if (strcmp(fault, "wait-for-outer") == 0)
        lock(&second), wait_briefly(&first);
    else if (strcmp(fault, "upgrade") == 0)
        kind = is("reader") ? "writer" : "read_mostly", lock(&first);
    else if (strcmp(fault, "relock-after-a-visitor") == 0)
        on_another_thread(lock_and_unlock, &first), lock(&first);
    else if (strcmp(fault, "unlock-cleared") == 0)
        unlock(memset(&first, 0, sizeof first));
    else if (strcmp(fault, "cycle-after-a-wait") == 0)
        wait_briefly(&first), lock_and_unlock(&second), unlock(&first), nest(&second, &first);
    else if (strcmp(fault, "assert-other-mode") == 0)
        kind = is("reader") ? "writer" : "reader", assert_held(&first);
    else if (strcmp(fault, "other-mode") == 0)
        kind = "writer", unlock(&first);
    else
        return false;
    return true;
}

int main(int count, char **arguments)
{
    static lull_once once;
    if (count != 3)
        return 2;
    kind = arguments[1];
    const char *fault = arguments[2];
    if (is("once"))
        lull_once_run(&once, run_again, &once); /* once: outer */
    else if (is("modes"))
        nest_in_modes(fault);
    else if (strcmp(fault, "none") == 0)
        use_correctly();
    else if (strcmp(fault, "broken-path") == 0)
        break_a_path();
    else if (strcmp(fault, "overwritten-path") == 0)
        overwrite_a_path();
    else if (strcmp(fault, "cross-readers") == 0)
        cross_readers();
    else if (strcmp(fault, "many-onces") == 0)
        share_onces();
    else if (strcmp(fault, "cancelled") == 0)
        cancel_a_lock_call();
    else if (strcmp(fault, "once-cycle") == 0)
        cross_a_once();
    else if (strcmp(fault, "fork") == 0)
        fork_while_holding();
    else if (strcmp(fault, "inversion") == 0)
        invert_after_contention();
    else if (strcmp(fault, "long-cycle") == 0)
        make_a_long_cycle();
    else if (strcmp(fault, "unlock-free") == 0)
        unlock(&first);
    else if (strcmp(fault, "race") == 0)
        race(is("reader") ? &first : &second);
    else if (!commit_while_holding(fault))
        return 2;
    return 0;
}
