/* Gets from an expire map, which take no lock, while another thread changes the same entries. For
 * checks/valgrind.sh. */
#include <lull.h>
#include <pthread.h>
#include <sched.h>
#include <stdlib.h>

enum { KEYS = 4, ROUNDS = 200 };

static lull_expire_map map;

static void *get_keys(void *unused)
{
    for (int i = 0; i < ROUNDS; i++) {
        void *value = NULL;
        if (lull_expire_map_get(&map, &(int){i % KEYS}, sizeof(int), &value) == 0 && value != &map)
            abort();
        (void)sched_yield();
    }
    return unused;
}

int main(void)
{
    pthread_t thread;
    if (lull_expire_map_init(&map, NULL, NULL) != 0 || pthread_create(&thread, NULL, get_keys, NULL) != 0)
        return 1;
    for (int i = 0; i < ROUNDS; i++) {
        if (lull_expire_map_put_until(&map, &(int){i % KEYS}, sizeof(int), &map, LULL_FOREVER) != 0)
            return 1;
        (void)sched_yield();
    }
    return pthread_join(thread, NULL);
}
