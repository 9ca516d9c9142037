/* Uses each kind of object before any constructor has run, while dlerror has a message waiting. Given
 * a path, it opens that instead: this file built with AS_PLUGIN, which uses them on a thread that the dynamic
 * linker's lock would block. For checks/drop-in-all.sh. */
#include <dlfcn.h>
#include <errno.h>
#include <pthread.h>
#include <semaphore.h>
#include <stdlib.h>

static void *use_everything(void *unused)
{
    static const struct timespec past = {1, 0};
    pthread_mutex_t mutex = PTHREAD_MUTEX_INITIALIZER;
    pthread_cond_t cond = PTHREAD_COND_INITIALIZER;
    pthread_rwlock_t rwlock = PTHREAD_RWLOCK_INITIALIZER;
    pthread_barrier_t barrier;
    sem_t semaphore;
    if (pthread_mutex_lock(&mutex) || pthread_cond_timedwait(&cond, &mutex, &past) != ETIMEDOUT ||
        pthread_mutex_timedlock(&mutex, &past) != ETIMEDOUT || pthread_mutex_unlock(&mutex) ||
        pthread_rwlock_rdlock(&rwlock) || pthread_rwlock_timedwrlock(&rwlock, &past) != ETIMEDOUT ||
        sem_init(&semaphore, 0, 1) || sem_wait(&semaphore) || sem_timedwait(&semaphore, &past) == 0 ||
        pthread_barrier_init(&barrier, NULL, 1) || pthread_barrier_wait(&barrier) == 0)
        abort();
    return unused;
}

#ifdef AS_PLUGIN
__attribute__((constructor)) static void use_on_a_thread(void)
{
    pthread_t thread;
    if (pthread_create(&thread, NULL, use_everything, NULL) != 0 || pthread_join(thread, NULL) != 0)
        abort();
}
#else
static int failed = 1;

static void come_first(int argc, char **argv)
{
    if (argc > 1)
        failed = dlopen(argv[1], RTLD_NOW) == NULL;
    else
        failed = dlopen("/", RTLD_NOW) != NULL || use_everything(NULL) != NULL || dlerror() == NULL;
}

__attribute__((section(".preinit_array"), used)) static void (*const first)(int, char **) = come_first;

int main(void)
{
    return failed;
}
#endif
