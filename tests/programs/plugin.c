/* With AS_PLUGIN, a plugin that uses RCU. Otherwise a host that loads and unloads it many times, with a
 * thread that outlives each load. For checks/plugin.sh. */
#ifdef AS_PLUGIN
#include <lull.h>

static int reclaimed;
_Thread_local char scratch[64 * 1024]; /* more than glibc's reserve of static thread-local storage */

static void count(lull_rcu_head *head)
{
    reclaimed += head != NULL;
}

/* Each open section takes a reader, as a thread would. */
static void take_many_readers(void)
{
    static lull_rcu_domain domains[200];
    for (size_t i = 0; i < sizeof domains / sizeof *domains; i++)
        lull_rcu_domain_read_lock(&domains[i]);
    for (size_t i = 0; i < sizeof domains / sizeof *domains; i++)
        lull_rcu_domain_read_unlock(&domains[i]);
}

int use_rcu(void);
int use_rcu(void)
{
    static lull_rcu_head head;
    int before = reclaimed;
    take_many_readers();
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
#include <stdlib.h>

enum { LOADS = 300, WARM_LOADS = 50 };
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

static long mapped_pages(void)
{
    char text[64] = "";
    FILE *file = fopen("/proc/self/statm", "r");
    if (file == NULL || fgets(text, sizeof text, file) == NULL || fclose(file) != 0)
        abort();
    return strtol(text, NULL, 10);
}

int main(int argc, char **argv)
{
    pthread_t thread;
    if (argc != 2 || pthread_barrier_init(&step, NULL, 2) != 0 ||
        pthread_create(&thread, NULL, use_each_load, NULL) != 0)
        return 1;
    long pages = 0;
    for (int i = 0; i < LOADS; i++) {
        pages = i == WARM_LOADS ? mapped_pages() : pages;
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
    if (mapped_pages() - pages >= (LOADS - WARM_LOADS) / 2)
        return puts("each load leaks") != 0;
    pthread_barrier_wait(&step);
    return pthread_join(thread, NULL) != 0 || total != 2 * LOADS;
}
#endif
