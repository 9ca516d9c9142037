/* pthread_barrier_t. */
#include "../gate.h"

#include <string.h>

enum { PARTIES = 5, ROUNDS = 300 };

struct meeting {
    pthread_barrier_t barrier;
    atomic_int arrivals;
    atomic_int serials;
};

static void meet(void *arg)
{
    struct meeting *meeting = arg;
    for (int round = 1; round <= ROUNDS; round++) {
        meeting->arrivals++;
        int result = pthread_barrier_wait(&meeting->barrier);
        CHECK(result == 0 || result == PTHREAD_BARRIER_SERIAL_THREAD);
        CHECK(meeting->arrivals >= round * PARTIES);
        meeting->serials += result != 0;
    }
}

SCENARIO(barriers, each_round_has_one_serial_thread)
{
    static struct meeting meeting;
    struct thread *threads[PARTIES];
    memset(&meeting.barrier, 0xa5, sizeof meeting.barrier);
    CHECK_EQ(pthread_barrier_init(&meeting.barrier, NULL, 0), EINVAL);
    CHECK_EQ(pthread_barrier_init(&meeting.barrier, NULL, PARTIES), 0);
    threads[0] = START(meet, &meeting);
    sleep_ns(2 * MILLISECOND);
    thread_interrupt(threads[0], false);
    for (int i = 1; i < PARTIES; i++)
        threads[i] = START(meet, &meeting);
    for (int i = 0; i < PARTIES; i++)
        thread_join(threads[i]);
    CHECK_EQ(meeting.serials, ROUNDS);
}

SCENARIO(barriers, a_shared_one_may_take_a_private_ones_place)
{
    struct meeting *meeting = pages_map_shared(sizeof *meeting);
    pthread_barrierattr_t attributes;
    CHECK_EQ(pthread_barrier_init(&meeting->barrier, NULL, 1), 0);
    CHECK_EQ(pthread_barrier_wait(&meeting->barrier), PTHREAD_BARRIER_SERIAL_THREAD);
    CHECK_EQ(pthread_barrierattr_init(&attributes), 0);
    CHECK_EQ(pthread_barrierattr_setpshared(&attributes, PTHREAD_PROCESS_SHARED), 0);
    CHECK_EQ(pthread_barrier_init(&meeting->barrier, &attributes, PARTIES), 0);
    pid_t children[PARTIES - 1];
    for (size_t i = 0; i < COUNT_OF(children); i++)
        children[i] = child_start(meet, meeting);
    meet(meeting);
    for (size_t i = 0; i < COUNT_OF(children); i++)
        child_join(children[i]);
    CHECK_EQ(meeting->serials, ROUNDS);
    CHECK_EQ(pthread_barrier_destroy(&meeting->barrier), 0);
}

static void meet_and_free(void *barrier)
{
    if (pthread_barrier_wait(barrier) != 0) {
        CHECK_EQ(pthread_barrier_destroy(barrier), 0);
        pages_unmap(barrier, sizeof(pthread_barrier_t));
    }
}

SCENARIO(barriers, the_serial_thread_may_free_it)
{
    for (int round = 0; round < 50; round++) {
        pthread_barrier_t *barrier = pages_map(sizeof *barrier);
        struct thread *threads[PARTIES];
        CHECK_EQ(pthread_barrier_init(barrier, NULL, PARTIES), 0);
        for (int i = 0; i < PARTIES; i++)
            threads[i] = START(meet_and_free, barrier);
        for (int i = 0; i < PARTIES; i++)
            thread_join(threads[i]);
    }
}
