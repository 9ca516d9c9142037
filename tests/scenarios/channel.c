/* What the channel adds to batches.c: single items, and slots that are used in place. */
#include "all.h"

#include <signal.h>
#include <string.h>

enum { MAX_ITEM = 128 };

static lull_channel channel;
static size_t item_size;

SCENARIO(channel, refuses_bad_sizes)
{
    CHECK_EQ(lull_channel_init(&channel, 0, 1), EINVAL);
    CHECK_EQ(lull_channel_init(&channel, 1, 0), EINVAL);
    CHECK_EQ(lull_channel_init(&channel, ((size_t)1 << 29) + 1, 1), EINVAL);
    CHECK_EQ(lull_channel_init(&channel, 1 << 20, (size_t)1 << 50), EINVAL);
    CHECK_EQ(lull_channel_init(&channel, 1, (size_t)1 << 60), ENOMEM);
    CHECK_EQ(lull_channel_init_with(&channel, 1, 1, NULL), EINVAL);
    CHECK(lull_channel_push(&channel, "") == EINVAL && lull_channel_pop(&channel, &(char){0}) == EINVAL);
    CHECK(lull_channel_begin_pop(&channel, &(void *){0}) == EINVAL &&
          lull_channel_end_push(&channel) == EINVAL);
}

static void end_a_pop(void *unused)
{
    (void)unused;
    (void)lull_channel_end_pop(&channel);
}

SCENARIO(channel, a_slot_is_aligned_and_moves_only_when_ended)
{
    void *in = NULL;
    void *out = NULL;
    CHECK_EQ(lull_channel_init(&channel, 1, MAX_ITEM), 0);
    CHECK(lull_channel_begin_push_try(&channel, &in) == 0 && (uintptr_t)in % MAX_ITEM == 0);
    CHECK_EQ(lull_channel_begin_pop_try(&channel, &out), EBUSY);
    CHECK_EQ(lull_channel_end_push(&channel), 0);
    check_aborts(end_a_pop, NULL, "lull: lull_channel_end_pop: none has begun");
    CHECK(lull_channel_begin_pop(&channel, &out) == 0 && out == in);
    CHECK_EQ(lull_channel_begin_push_timed(&channel, &in, lull_after(MILLISECOND)), ETIMEDOUT);
    CHECK(lull_channel_end_pop(&channel) == 0 && lull_channel_begin_push(&channel, &in) == 0);
    lull_channel_close(&channel);
    CHECK(lull_channel_end_push(&channel) == EPIPE && lull_channel_length(&channel) == 0);
    CHECK(lull_channel_begin_push(&channel, &in) == EPIPE && lull_channel_begin_pop(&channel, &out) == EPIPE);
    lull_channel_destroy(&channel);
}

static void close_channel(int signal)
{
    (void)signal;
    lull_channel_close(&channel); // NOLINT(bugprone-signal-handler,cert-sig30-c): it is documented as safe
}

static void pop_in_vain(void *unused)
{
    (void)unused;
    CHECK_EQ(lull_channel_pop(&channel, &(char){0}), EPIPE);
}

SCENARIO(channel, the_sleepers_own_signal_handler_may_close_it)
{
    CHECK_EQ(lull_channel_init(&channel, 1, 1), 0);
    CHECK_EQ(sigaction(SIGUSR2, &(struct sigaction){.sa_handler = close_channel}, NULL), 0);
    struct thread *receiver = START_BLOCKED(pop_in_vain, NULL);
    CHECK_EQ(pthread_kill(receiver->handle, SIGUSR2), 0);
    thread_join(receiver);
    lull_channel_destroy(&channel);
}

/* Every byte of an item is the low byte of its number. Each call takes one of the three ways at random. */
static int send_item(struct stresser *self)
{
    unsigned char item[MAX_ITEM];
    void *slot = NULL;
    memset(item, (unsigned char)self->count, item_size);
    unsigned way = random_below(&self->random, 4);
    if (way > 1)
        return lull_channel_push_timed(&channel, item, stress_deadline(self));
    if (way == 1)
        return lull_channel_push_many_timed(&channel, item, 1, &(size_t){0}, stress_deadline(self));
    int result = lull_channel_begin_push_timed(&channel, &slot, stress_deadline(self));
    if (result != 0)
        return result;
    memcpy(slot, item, item_size);
    return lull_channel_end_push(&channel);
}

static int receive_item(struct stresser *self)
{
    unsigned char item[MAX_ITEM + 1] = {0};
    void *slot = item;
    bool is_in_place = random_below(&self->random, 4) == 0;
    int result = is_in_place ? lull_channel_begin_pop_timed(&channel, &slot, stress_deadline(self))
                             : lull_channel_pop_timed(&channel, item, stress_deadline(self));
    for (size_t i = 0; i < item_size && result == 0; i++)
        CHECK_EQ(((unsigned char *)slot)[i], (unsigned char)-self->count);
    CHECK_EQ(item[item_size], 0);
    return result == 0 && is_in_place ? lull_channel_end_pop(&channel) : result;
}

static void prepare(unsigned threads)
{
    CHECK_EQ(lull_channel_init(&channel, 1 + threads % 3, item_size), 0);
}

/* The third thread, if there is one, closes the channel under the others. */
static void send_or_receive(struct stresser *self)
{
    int result = 0;
    while (self->index == 0 && (self->threads > 2 || stress_continues()) &&
           (result = send_item(self)) != EPIPE)
        self->count += result == 0;
    for (; self->index == 1 && (result = receive_item(self)) != EPIPE; stress_dither(self))
        self->count -= result == 0;
    while (self->index == 2 && stress_continues())
        sleep_ns(MILLISECOND);
    if (self->index <= 2)
        lull_channel_close(&channel);
}

static void check_balance(unsigned threads, uint64_t count)
{
    (void)threads;
    CHECK_EQ(count, 0);
    lull_channel_destroy(&channel);
}

SCENARIO(channel, stress)
{
    static const size_t sizes[] = {3, 56, 57};
    for (size_t i = 0; i < COUNT_OF(sizes); i++) {
        item_size = sizes[i];
        stress_run(&(struct stress){prepare, send_or_receive, check_balance});
    }
}

SCENARIO(channel, items_of_every_size_arrive_whole)
{
    for (size_t size = 1; size <= 300; size++) {
        unsigned char sent[300];
        unsigned char received[300] = {0};
        CHECK_EQ(lull_channel_init(&channel, 2, size), 0);
        for (int round = 1; round <= 5; round++) {
            memset(sent, round, size);
            CHECK(lull_channel_push_try(&channel, sent) == 0 && lull_channel_length(&channel) == 1);
            CHECK(lull_channel_pop_try(&channel, received) == 0 && memcmp(sent, received, size) == 0);
        }
        lull_channel_destroy(&channel);
    }
}
