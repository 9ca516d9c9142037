/* With AS_PLUGIN, a plugin that waits on a condition variable for a moment. Otherwise a host that opens it
 * with RTLD_DEEPBIND, has it wait beside a thread of its own, and broadcasts. For checks/deepbind.sh. */
#include <dlfcn.h>
#include <pthread.h>

typedef int waiter(pthread_cond_t *cond, pthread_mutex_t *mutex);

#ifdef AS_PLUGIN
waiter wait_briefly;
int wait_briefly(pthread_cond_t *cond, pthread_mutex_t *mutex)
{
    return pthread_cond_timedwait(cond, mutex, &(struct timespec){0, 1});
}
#else
static pthread_mutex_t mutex = PTHREAD_MUTEX_INITIALIZER;
static pthread_cond_t cond = PTHREAD_COND_INITIALIZER;
static waiter *wait_briefly;

static void *wait_in_plugin(void *unused)
{
    (void)pthread_mutex_lock(&mutex);
    (void)wait_briefly(&cond, &mutex);
    (void)pthread_cond_broadcast(&cond);
    (void)pthread_mutex_unlock(&mutex);
    return unused;
}

int main(int argc, char **argv)
{
    void *plugin = dlopen(argv[1], RTLD_NOW | (argc > 2 ? RTLD_DEEPBIND : 0));
    pthread_t thread;
    if (plugin == NULL || pthread_mutex_lock(&mutex) != 0)
        return 1;
    *(void **)&wait_briefly = dlsym(plugin, "wait_briefly");
    if (pthread_create(&thread, NULL, wait_in_plugin, NULL) != 0)
        return 1;
    (void)pthread_cond_timedwait(&cond, &mutex, &(struct timespec){time(NULL) + 2, 0});
    return pthread_mutex_unlock(&mutex) != 0 || pthread_join(thread, NULL) != 0;
}
#endif
