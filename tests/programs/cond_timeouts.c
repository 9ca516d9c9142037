/* A timed pthread_cond wait on each clock ends, and not before its deadline. For checks/fake-clock.sh. */
#include <errno.h>
#include <pthread.h>
#include <stdbool.h>

enum { NS_PER_SECOND = 1000000000, TIMEOUT_NS = 30000000 };

static long long now_on(clockid_t clock)
{
    struct timespec now;
    (void)clock_gettime(clock, &now);
    return (long long)now.tv_sec * NS_PER_SECOND + now.tv_nsec;
}

static bool times_out(clockid_t clock, bool names_clock)
{
    pthread_mutex_t mutex = PTHREAD_MUTEX_INITIALIZER;
    pthread_condattr_t attributes;
    pthread_cond_t cond;
    if (pthread_condattr_init(&attributes) || pthread_condattr_setclock(&attributes, clock) ||
        pthread_cond_init(&cond, &attributes) || pthread_mutex_lock(&mutex))
        return false;
    long long deadline = now_on(clock) + TIMEOUT_NS;
    struct timespec at = {deadline / NS_PER_SECOND, deadline % NS_PER_SECOND};
    int result = names_clock ? pthread_cond_clockwait(&cond, &mutex, clock, &at)
                             : pthread_cond_timedwait(&cond, &mutex, &at);
    return result == ETIMEDOUT && now_on(clock) >= deadline && pthread_cond_destroy(&cond) == 0;
}

int main(void)
{
    return !times_out(CLOCK_REALTIME, false) | !times_out(CLOCK_REALTIME, true) << 1 |
           !times_out(CLOCK_MONOTONIC, false) << 2 | !times_out(CLOCK_MONOTONIC, true) << 3;
}
