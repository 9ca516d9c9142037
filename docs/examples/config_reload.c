/* Reloading a configuration under a running reader, with RCU.
 * Prints: the reader reached limit 100 */
#include <lull.h>
#include <pthread.h>
#include <stdio.h>

struct config {
    int limit;
    lull_rcu_head head;
};

static struct config *current;

static int read_limit(void)
{
    lull_rcu_read_lock();
    int limit = lull_rcu_dereference(current)->limit;
    lull_rcu_read_unlock();
    return limit;
}

static void free_config(lull_rcu_head *head)
{
    free(lull_rcu_container_of(head, struct config, head));
}

static void reload(int limit)
{
    struct config *fresh = malloc(sizeof *fresh);
    if (fresh == NULL)
        abort();
    fresh->limit = limit;
    struct config *old = lull_rcu_exchange(current, fresh);
    if (old != NULL)
        lull_rcu_retire(&old->head, free_config);
}

static void *serve(void *arg)
{
    while (read_limit() < 100)
        continue;
    printf("the reader reached limit %d\n", read_limit());
    return arg;
}

int main(void)
{
    pthread_t reader;
    reload(0);
    if (pthread_create(&reader, NULL, serve, NULL) != 0)
        return 1;
    for (int limit = 1; limit <= 100; limit++)
        reload(limit);
    pthread_join(reader, NULL);
    lull_rcu_barrier();
    return 0;
}
