/* Calls every function under the symbol versions that COND_VERSION and CLOCKWAIT_VERSION name, or the default
 * ones. A call that reached libc instead would leave the wait count short, or hang. For checks/drop-in.sh. */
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

int main(void)
{
    static const struct timespec past = {0, 0};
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
    for (size_t i = OBJECT_BYTES; i < sizeof cond; i++)
        failed |= bytes[i] != 0x5a;
    static pthread_cond_t modern = PTHREAD_COND_INITIALIZER;
    return failed | (pthread_cond_clockwait(&modern, &mutex, CLOCK_MONOTONIC, &past) != ETIMEDOUT);
}
