/* The latch and the barrier. */
#include "all.h"

static lull_latch latch;
static lull_barrier barrier;

static void arrive_at_latch(void *unused)
{
    (void)unused;
    lull_latch_arrive(&latch);
}

SCENARIO(latch, opens_once_and_failed_arrivals_do_not_count)
{
    CHECK_EQ(lull_latch_init(&latch, 3), 0);
    CHECK_EQ(lull_latch_init(&latch, 0), EINVAL);
    CHECK_EQ(lull_latch_init(&latch, LULL_LATCH_MAX + 1), EINVAL);
    struct thread *first = START_BLOCKED(arrive_at_latch, NULL);
    CHECK_EQ(lull_latch_arrive_try(&latch), EBUSY);
    CHECK_EQ(lull_latch_arrive_timed(&latch, lull_after(MILLISECOND)), ETIMEDOUT);
    lull_latch_count_down(&latch);
    CHECK_EQ(lull_latch_wait_try(&latch), EBUSY);
    CHECK_EQ(lull_latch_arrive_try(&latch), 0);
    thread_join(first);
    lull_latch_count_down(&latch);
    lull_latch_arrive(&latch);
    CHECK_EQ(lull_latch_wait_try(&latch), 0);
}

static void arrive_at_barrier(void *unused)
{
    (void)unused;
    CHECK(!lull_barrier_arrive(&barrier));
}

SCENARIO(barrier, opens_for_one_party_or_three_round_after_round)
{
    check_aborts(arrive_at_barrier, NULL, "lull: lull_barrier_arrive: the barrier is not initialised");
    CHECK_EQ(lull_barrier_init(&barrier, 0), EINVAL);
    CHECK_EQ(lull_barrier_init(&barrier, 1), 0);
    CHECK(lull_barrier_arrive(&barrier) && lull_barrier_arrive(&barrier));
    CHECK_EQ(lull_barrier_init(&barrier, 3), 0);
    for (int round = 0; round < 2; round++) {
        bool last = false;
        struct thread *first = START_BLOCKED(arrive_at_barrier, NULL);
        CHECK_EQ(lull_barrier_arrive_try(&barrier), EBUSY);
        CHECK_EQ(lull_barrier_arrive_timed(&barrier, &last, lull_after(MILLISECOND)), ETIMEDOUT);
        struct thread *second = START_BLOCKED(arrive_at_barrier, NULL);
        CHECK_EQ(round == 0 ? lull_barrier_arrive_try(&barrier)
                            : lull_barrier_arrive_timed(&barrier, &last, 0),
                 0);
        CHECK_EQ(last, round == 1);
        thread_join(first);
        thread_join(second);
    }
}

/* Each round is met at a new latch or barrier on its own page, which the first thread out unmaps. */
static union meeting {
    lull_latch latch;
    lull_barrier barrier;
} * place;
static atomic_uint left_place;
static uint64_t rounds;
static uint64_t marks[STRESS_MAX_THREADS];

static void prepare_barrier(unsigned threads)
{
    rounds = 0;
    CHECK_EQ(lull_barrier_init(&barrier, threads), 0);
}

static void make_place(unsigned threads)
{
    place = stress_continues() ? pages_map(sizeof *place) : NULL;
    left_place = 0;
    if (place != NULL)
        CHECK_EQ(++rounds % 2 == 0 ? lull_latch_init(&place->latch, threads)
                                   : lull_barrier_init(&place->barrier, threads),
                 0);
}

static void meet_repeatedly(struct stresser *self)
{
    for (;; self->count++) {
        if (lull_barrier_arrive(&barrier))
            make_place(self->threads);
        (void)lull_barrier_arrive(&barrier);
        if (place == NULL)
            return;
        marks[self->index] = rounds;
        while ((rounds % 2 == 0
                    ? lull_latch_arrive_timed(&place->latch, stress_deadline(self))
                    : lull_barrier_arrive_timed(&place->barrier, NULL, stress_deadline(self))) != 0)
            continue;
        if (left_place++ == 0)
            pages_unmap(place, sizeof *place);
        CHECK_EQ(marks[(self->index + 1) % self->threads], rounds);
    }
}

static void check_rounds(unsigned threads, uint64_t count)
{
    CHECK(rounds > 0);
    CHECK_EQ(count, rounds * threads);
}

SCENARIO(barrier, stress_with_latches)
{
    stress_run(&(struct stress){prepare_barrier, meet_repeatedly, check_rounds});
}
