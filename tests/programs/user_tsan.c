/* Passes plain data through every primitive, for checks/user-tsan.sh. "list" names them, and "race NAME" also
 * writes data after the release, which is a real race. */
#include "../common/blockers.h"

#include <pthread.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

enum { HEAD_START_US = 5000 };

static const struct blocker *blocker;
static void *object;
static int message;
static volatile int late_message;

static void *receive(void *delay_us)
{
    usleep(*(useconds_t *)delay_us);
    if (blocker->wait(object, LULL_FOREVER) != 0 || message != 1 || late_message > 1)
        abort();
    blocker_destroy(blocker, object);
    free(object);
    return NULL;
}

static void hand_over(useconds_t receiver_delay_us, useconds_t sender_delay_us, bool race)
{
    pthread_t receiver;
    message = 0;
    object = calloc(1, blocker->size);
    if (object == NULL)
        abort();
    blocker_prepare(blocker, object);
    if (pthread_create(&receiver, NULL, receive, &receiver_delay_us) != 0)
        abort();
    usleep(sender_delay_us);
    message = 1;
    blocker->release(object);
    if (race)
        late_message = 1;
    pthread_join(receiver, NULL);
}

int main(int argc, char **argv)
{
    for (blocker = blockers; blocker->name != NULL; blocker++) {
        if (argc == 2) {
            puts(blocker->name);
        } else if (argc == 1 || strcmp(argv[2], blocker->name) == 0) {
            hand_over(HEAD_START_US, 0, argc > 1); /* the fast path */
            hand_over(0, HEAD_START_US, argc > 1); /* the slow path */
        }
    }
    return 0;
}
