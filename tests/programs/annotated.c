/* Locking for Clang to analyse, for checks/thread-safety.sh. */
#include <lull.h>

static lull_mutex mutex;
static lull_cond cond;
static int count LULL_GUARDED_BY(mutex);

static void increment(void) LULL_REQUIRES(mutex)
{
    count++;
}

void increment_for_a_holder(void);
void increment_for_a_holder(void)
{
    lull_mutex_assert_held(&mutex);
    increment();
}

static void use_mutex(void)
{
    lull_mutex_lock(&mutex);
    increment();
    while (count < 1)
        lull_cond_wait(&cond, &mutex);
    lull_mutex_unlock(&mutex);
    if (lull_mutex_lock_try(&mutex) == 0) {
        increment();
        lull_mutex_unlock(&mutex);
    }
    if (lull_mutex_lock_timed(&mutex, 0) != 0)
        return;
    increment();
    lull_mutex_unlock(&mutex);
}

static lull_rwlock lock;
static int shared LULL_GUARDED_BY(lock);
static lull_monitor monitor;
static int watched LULL_GUARDED_BY(monitor);
static lull_synch2 synch;
static int paired LULL_GUARDED_BY(synch);

static int peek(void) LULL_REQUIRES_SHARED(lock)
{
    return shared;
}

static void use_other_locks(void)
{
    lull_rwlock_read_lock(&lock);
    int seen = peek();
#ifdef WITH_MISTAKES
    shared = 1;  /* wrong */
    watched = 1; /* wrong */
    paired = 1;  /* wrong */
#endif
    lull_rwlock_read_unlock(&lock);
    lull_rwlock_write_lock(&lock);
    shared = seen;
    lull_rwlock_write_unlock(&lock);
    lull_synch2_enter(&synch, 0);
    paired++;
    lull_synch2_leave(&synch, 0);
    lull_monitor_enter(&monitor);
    watched++;
    lull_monitor_leave(&monitor);
    LULL_MONITOR_SCOPE(&monitor);
    lull_monitor_sleep_for(&monitor, watched);
}

static lull_read_mostly table_lock;
static int table LULL_GUARDED_BY(table_lock);

static void use_read_mostly(void)
{
    lull_read_mostly_read_lock(&table_lock);
    int seen = table;
#ifdef WITH_MISTAKES
    table = 1; /* wrong */
#endif
    lull_read_mostly_read_unlock(&table_lock);
    if (lull_read_mostly_write_lock_try(&table_lock) != 0)
        lull_read_mostly_write_lock(&table_lock);
    table = seen;
    lull_read_mostly_write_unlock(&table_lock);
}

int main(void)
{
    use_mutex();
    use_other_locks();
    use_read_mostly();
#ifdef WITH_MISTAKES
    count = 1;                     /* wrong */
    increment();                   /* wrong */
    lull_cond_wait(&cond, &mutex); /* wrong */
    lull_mutex_unlock(&mutex);     /* wrong */
    if (lull_mutex_lock_try(&mutex) != 0)
        return count; /* wrong */
    lull_mutex_unlock(&mutex);
#endif
    return 0;
}
