/* An urgent thread and an ordinary one share a setting under a priority-inheriting mutex.
 * Prints: the speed is 7 */
#include <lull.h>
#include <pthread.h>
#include <stdio.h>

static lull_pi_mutex mutex;
static lull_pi_cond changed;
static int speed;

static void *control_motor(void *arg)
{
    /* This needs CAP_SYS_NICE or RLIMIT_RTPRIO. The mutex works without it too. */
    (void)pthread_setschedparam(pthread_self(), SCHED_FIFO, &(struct sched_param){.sched_priority = 10});
    lull_pi_mutex_lock(&mutex); /* while this blocks, the owner runs at this thread's priority */
    while (speed == 0)
        lull_pi_cond_wait(&changed, &mutex);
    int wanted = speed;
    lull_pi_mutex_unlock(&mutex);
    printf("the speed is %d\n", wanted);
    return arg;
}

int main(void)
{
    pthread_t controller;
    if (pthread_create(&controller, NULL, control_motor, NULL) != 0)
        return 1;
    lull_pi_mutex_lock(&mutex);
    speed = 7;
    lull_pi_mutex_unlock(&mutex);
    lull_pi_cond_signal(&changed);
    return pthread_join(controller, NULL);
}
