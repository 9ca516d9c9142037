/* One thread waits for another.
 * Prints: 42 */
#include <lull.h>
#include <pthread.h>
#include <stdio.h>

static lull_flag2 ready; /* zero bytes are a ready object */
static int answer;

static void *work(void *arg)
{
    answer = 42;
    lull_flag2_set(&ready, true);
    return arg;
}

int main(void)
{
    pthread_t thread;
    pthread_create(&thread, NULL, work, NULL);
    if (lull_flag2_wait_until_timed(&ready, true, lull_after(10 * LULL_SECOND)) == 0)
        printf("%d\n", answer);
    return pthread_join(thread, NULL);
}
