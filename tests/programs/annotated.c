/* Locking for Clang to analyse, for checks/thread-safety.sh. */
#include <lull.h>

static lull_mutex mutex;
static lull_cond cond;
static int count LULL_GUARDED_BY(mutex);

static void increment(void) LULL_REQUIRES(mutex)
{
    count++;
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

int main(void)
{
    use_mutex();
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
