/* A wake can come after its sleeper has left and put the word's memory to another use. Here it always does.
 */
#include "../../kernel_if/futex.h"

#include <lull.h>
#include <pthread.h>
#include <unistd.h>

static uint32_t word;

static void *reuse(void *arg)
{
    word = 1;
    return arg;
}

int main(void)
{
    pthread_t sleeper;
    if (pthread_create(&sleeper, NULL, reuse, NULL) != 0)
        return 1;
    usleep(10000);
    lull_futex_wake(&word, 1, LULL_FUTEX_PRIVATE);
    pthread_join(sleeper, NULL);
    return word != 1;
}
