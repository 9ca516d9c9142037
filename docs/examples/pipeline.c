/* A two-thread pipeline. Closing the queue tells the consumer that the input has ended.
 * Prints: 333833500 */
#include <inttypes.h>
#include <lull.h>
#include <pthread.h>
#include <stdio.h>

static lull_queue squares;

static void *produce(void *arg)
{
    for (uint64_t n = 1; n <= 1000; n++) {
        uint64_t square = n * n;
        if (lull_queue_push(&squares, &square) != 0)
            break;
    }
    lull_queue_close(&squares);
    return arg;
}

int main(void)
{
    pthread_t producer;
    if (lull_queue_init(&squares, 64, sizeof(uint64_t)) != 0 ||
        pthread_create(&producer, NULL, produce, NULL) != 0)
        return 1;
    uint64_t sum = 0;
    for (uint64_t square; lull_queue_pop(&squares, &square) == 0;)
        sum += square;
    pthread_join(producer, NULL);
    lull_queue_destroy(&squares);
    printf("%" PRIu64 "\n", sum);
    return 0;
}
