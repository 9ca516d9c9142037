/* One hot thread spins for its requests, while the rest of the service sleeps.
 * Prints: 100 answered */
#include <lull.h>
#include <pthread.h>
#include <stdio.h>

enum { REQUESTS = 100 };
static lull_auto_event requested;
static lull_auto_event answered;

static void *answer(void *unused)
{
    (void)lull_spin_set_for_thread(LULL_MILLISECOND); /* LULL_SPIN_INHERIT undoes it */
    for (int i = 0; i < REQUESTS; i++) {
        lull_auto_event_wait(&requested);
        lull_auto_event_set(&answered);
    }
    return unused;
}

int main(void)
{
    pthread_t hot;
    if (lull_spin_set(LULL_SPIN_NEVER) != 0 || pthread_create(&hot, NULL, answer, NULL) != 0)
        return 1;
    int count = 0;
    for (; count < REQUESTS; count++) {
        lull_auto_event_set(&requested);
        lull_auto_event_wait(&answered);
    }
    pthread_join(hot, NULL);
    printf("%d answered\n", count);
    return 0;
}
