/* With AS_PLUGIN, a plugin that uses RCU. Otherwise a host that loads and unloads it many times, with a
 * thread that outlives each load. For checks/plugin.sh. */
#ifdef AS_PLUGIN
#include <lull.h>

static int reclaimed;

static void count(lull_rcu_head *head)
{
    reclaimed += head != NULL;
}

int use_rcu(void);
int use_rcu(void)
{
    static lull_rcu_head head;
    int before = reclaimed;
    lull_rcu_read_lock();
    lull_rcu_retire(&head, count);
    lull_rcu_read_unlock();
    lull_rcu_barrier();
    return reclaimed - before;
}
#else
#include <dlfcn.h>
#include <pthread.h>
#include <stdio.h>

enum { LOADS = 300 };
static pthread_barrier_t step;
static int (*use_rcu)(void);
static int total;

static void *use_each_load(void *unused)
{
    for (int i = 0; i < LOADS; i++) {
        pthread_barrier_wait(&step);
        total += use_rcu();
        pthread_barrier_wait(&step);
    }
    pthread_barrier_wait(&step); /* exits after the last unload */
    return unused;
}

int main(int argc, char **argv)
{
    pthread_t thread;
    if (argc != 2 || pthread_barrier_init(&step, NULL, 2) != 0 ||
        pthread_create(&thread, NULL, use_each_load, NULL) != 0)
        return 1;
    for (int i = 0; i < LOADS; i++) {
        void *plugin = dlopen(argv[1], RTLD_NOW);
        if (plugin == NULL)
            return puts(dlerror()) != 0;
        *(void **)&use_rcu = dlsym(plugin, "use_rcu");
        total += use_rcu();
        pthread_barrier_wait(&step);
        pthread_barrier_wait(&step);
        if (dlclose(plugin) != 0 || dlopen(argv[1], RTLD_NOW | RTLD_NOLOAD) != NULL)
            return 1;
    }
    pthread_barrier_wait(&step);
    return pthread_join(thread, NULL) != 0 || total != 2 * LOADS;
}
#endif
