/* Calls every function under the symbol versions that COND_VERSION and CLOCKWAIT_VERSION name, or the default
 * ones. With an argument it also waits on the monotonic clock. A call that reached libc instead would leave
 * the wait count short, or hang. For checks/drop-in.sh. */
#include <errno.h>
#include <pthread.h>
#include <string.h>

#ifdef COND_VERSION
#define BIND(name, version) __asm__(".symver " #name ", " #name "@" version)
BIND(pthread_cond_init, COND_VERSION);
BIND(pthread_cond_destroy, COND_VERSION);
BIND(pthread_cond_signal, COND_VERSION);
BIND(pthread_cond_broadcast, COND_VERSION);
BIND(pthread_cond_wait, COND_VERSION);
BIND(pthread_cond_timedwait, COND_VERSION);
#endif
#ifdef CLOCKWAIT_VERSION
__asm__(".symver pthread_cond_clockwait, pthread_cond_clockwait@" CLOCKWAIT_VERSION);
#endif
#ifndef OBJECT_BYTES
#define OBJECT_BYTES sizeof(pthread_cond_t)
#endif

static pthread_mutex_t mutex = PTHREAD_MUTEX_INITIALIZER;
static pthread_cond_t cond;
static int failed;

static void *notify(void *all)
{
    pthread_mutex_lock(&mutex);
    failed |= all != NULL ? pthread_cond_broadcast(&cond) : pthread_cond_signal(&cond);
    pthread_mutex_unlock(&mutex);
    return NULL;
}

/* The oldest version keeps a pointer to memory of its own. */
static void use_another_clock(void)
{
    pthread_condattr_t attributes;
    struct timespec soon;
    failed |= pthread_condattr_init(&attributes) | pthread_condattr_setclock(&attributes, CLOCK_MONOTONIC);
    failed |= pthread_cond_init(&cond, &attributes) | clock_gettime(CLOCK_MONOTONIC, &soon);
    soon.tv_sec += (soon.tv_nsec + 2000000) / 1000000000;
    soon.tv_nsec = (soon.tv_nsec + 2000000) % 1000000000;
    failed |= pthread_cond_timedwait(&cond, &mutex, &soon) != ETIMEDOUT;
    struct timespec now;
    failed |= clock_gettime(CLOCK_MONOTONIC, &now) ||
              (now.tv_sec == soon.tv_sec ? now.tv_nsec < soon.tv_nsec : now.tv_sec < soon.tv_sec);
    failed |= pthread_cond_destroy(&cond) ||
              (OBJECT_BYTES == sizeof(void *) && memcmp(&cond, &(void *){NULL}, sizeof(void *)) != 0);
    failed |= pthread_cond_init(&cond, NULL) | pthread_cond_destroy(&cond);
}

int main(int count, char **arguments)
{
    static const struct timespec past = {0, 0};
    (void)arguments;
    unsigned char *bytes = memset(&cond, 0x5a, sizeof cond);
    failed = pthread_cond_init(&cond, NULL) | pthread_mutex_lock(&mutex);
    for (int all = 0; all <= 1; all++) {
        pthread_t thread;
        pthread_create(&thread, NULL, notify, all ? &cond : NULL);
        int result = pthread_cond_wait(&cond, &mutex);
        pthread_join(thread, NULL);
        failed |= result;
    }
    failed |= pthread_cond_timedwait(&cond, &mutex, &past) != ETIMEDOUT;
    failed |= pthread_cond_destroy(&cond);
    if (count > 1)
        use_another_clock();
    for (size_t i = OBJECT_BYTES; i < sizeof cond; i++)
        failed |= bytes[i] != 0x5a;
    static pthread_cond_t modern = PTHREAD_COND_INITIALIZER;
    return failed | (pthread_cond_clockwait(&modern, &mutex, CLOCK_MONOTONIC, &past) != ETIMEDOUT);
}
