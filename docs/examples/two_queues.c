/* A worker serves two queues with a select, until a token tells it to stop.
 * Prints: 10 orders and 10 refunds */
#include <lull.h>
#include <pthread.h>
#include <stdio.h>

static lull_queue queues[2];
static lull_cancel_token stop;
static int served[2];

static void *serve(void *arg)
{
    const lull_source sources[] = {lull_queue_pop_source(&queues[0]), lull_queue_pop_source(&queues[1])};
    size_t which;
    while (lull_select_timed(sources, 2, &which, lull_until(&stop)) == 0) {
        int amount;
        if (lull_queue_pop_try(&queues[which], &amount) == 0) /* another worker may have been quicker */
            served[which] += amount;
    }
    return arg;
}

int main(void)
{
    pthread_t worker;
    if (lull_queue_init(&queues[0], 4, sizeof(int)) != 0 ||
        lull_queue_init(&queues[1], 4, sizeof(int)) != 0 || pthread_create(&worker, NULL, serve, NULL) != 0)
        return 1;
    for (int i = 0; i < 20; i++)
        (void)lull_queue_push(&queues[i % 2], &(int){1});
    lull_cancel_token_cancel(&stop);
    pthread_join(worker, NULL);
    /* The last items may have come after the worker's last look. */
    for (int i = 0, amount; i < 2; i++) {
        while (lull_queue_pop_try(&queues[i], &amount) == 0)
            served[i] += amount;
        lull_queue_destroy(&queues[i]);
    }
    printf("%d orders and %d refunds\n", served[0], served[1]);
    return 0;
}
