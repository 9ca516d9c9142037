/* One condition variable moved to lull, with the program's pthread mutex left as it was.
 * Prints: 2000 moves */
#include <lull_posix.h>
#include <stdio.h>

static pthread_mutex_t mutex = PTHREAD_MUTEX_INITIALIZER;
static lull_cond moved; /* was a pthread_cond_t */
static int moves;

static void *play(void *side)
{
    for (int i = 0; i < 1000; i++) {
        pthread_mutex_lock(&mutex);
        while (moves % 2 != *(int *)side)
            lull_cond_wait_pthread(&moved, &mutex);
        moves++;
        lull_cond_signal(&moved);
        pthread_mutex_unlock(&mutex);
    }
    return NULL;
}

int main(void)
{
    static int sides[] = {0, 1};
    pthread_t other;
    if (pthread_create(&other, NULL, play, &sides[1]) != 0)
        return 1;
    play(&sides[0]);
    pthread_join(other, NULL);
    printf("%d moves\n", moves);
    return 0;
}
