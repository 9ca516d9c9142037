/* Moving many items at once, and lengths, for both queues and the channel. */
#include "../../prims/containers/queue_ring.h"
#include "../common/counting_allocator.h"
#include "all.h"

#include <string.h>

enum kind { BOUNDED, UNBOUNDED, CHANNEL, KINDS };
enum { MAX_BATCH = 300, MAX_ITEM = 60 };

static enum kind kind;
static lull_queue bounded;
static lull_unbounded_queue unbounded;
static lull_channel channel;
static struct counting_allocator allocator;

static void init(size_t capacity, size_t item_size)
{
    counting_allocator_init(&allocator);
    CHECK_EQ(kind == BOUNDED     ? lull_queue_init_with(&bounded, capacity, item_size, &allocator.calls)
             : kind == UNBOUNDED ? lull_unbounded_queue_init_with(&unbounded, item_size, &allocator.calls)
                                 : lull_channel_init_with(&channel, capacity, item_size, &allocator.calls),
             0);
    if (kind == BOUNDED)
        lull_ring_start_at_lap(bounded.impl_ring, UINT64_MAX - 2);
}

/* A deadline of 0 tries, and LULL_FOREVER makes the untimed call. */
static int push(const void *items, size_t count, size_t *moved, lull_time deadline)
{
    if (kind == UNBOUNDED)
        return lull_unbounded_queue_push_many(&unbounded, items, count, moved);
    if (deadline == 0)
        return kind == BOUNDED ? lull_queue_push_many_try(&bounded, items, count, moved)
                               : lull_channel_push_many_try(&channel, items, count, moved);
    if (deadline == LULL_FOREVER)
        return kind == BOUNDED ? lull_queue_push_many(&bounded, items, count, moved)
                               : lull_channel_push_many(&channel, items, count, moved);
    return kind == BOUNDED ? lull_queue_push_many_timed(&bounded, items, count, moved, deadline)
                           : lull_channel_push_many_timed(&channel, items, count, moved, deadline);
}

static int pop(void *items, size_t count, size_t *moved, lull_time deadline)
{
    if (deadline == 0)
        return kind == BOUNDED     ? lull_queue_pop_many_try(&bounded, items, count, moved)
               : kind == UNBOUNDED ? lull_unbounded_queue_pop_many_try(&unbounded, items, count, moved)
                                   : lull_channel_pop_many_try(&channel, items, count, moved);
    if (deadline == LULL_FOREVER)
        return kind == BOUNDED     ? lull_queue_pop_many(&bounded, items, count, moved)
               : kind == UNBOUNDED ? lull_unbounded_queue_pop_many(&unbounded, items, count, moved)
                                   : lull_channel_pop_many(&channel, items, count, moved);
    return kind == BOUNDED ? lull_queue_pop_many_timed(&bounded, items, count, moved, deadline)
           : kind == UNBOUNDED
               ? lull_unbounded_queue_pop_many_timed(&unbounded, items, count, moved, deadline)
               : lull_channel_pop_many_timed(&channel, items, count, moved, deadline);
}

/* The two that are not in use are zeroed or destroyed, which must be harmless. */
static size_t length(void)
{
    return lull_queue_length(&bounded) + lull_unbounded_queue_length(&unbounded) +
           lull_channel_length(&channel);
}

static void close_all(void)
{
    lull_queue_close(&bounded);
    lull_unbounded_queue_close(&unbounded);
    lull_channel_close(&channel);
}

static void destroy_all(void)
{
    lull_queue_destroy(&bounded);
    lull_unbounded_queue_destroy(&unbounded);
    lull_channel_destroy(&channel);
    CHECK_EQ(allocator.bytes, 0);
}

/* The items are consecutive pieces of one endless string of bytes. */
static void fill(unsigned char *bytes, size_t size, uint64_t offset)
{
    for (size_t i = 0; i < size; i++)
        bytes[i] = (unsigned char)((offset + i) % 251);
}

static size_t smaller(size_t a, size_t b)
{
    return a < b ? a : b;
}

static void compare_with_model(size_t capacity, size_t size, uint64_t *random)
{
    static unsigned char items[MAX_BATCH * MAX_ITEM + 1];
    static unsigned char expected[MAX_BATCH * MAX_ITEM];
    scenario_case("kind %d, capacity %zu, items of %zu", kind, capacity, size);
    init(capacity, size);
    allocator.failing_interval = 5;
    size_t pushed = 0;
    size_t popped = 0;
    for (unsigned step = 0; step < 600; step++) {
        size_t count = 1 + random_below(random, step % 2 == 0 ? 3 : MAX_BATCH);
        size_t moved = SIZE_MAX;
        if (random_below(random, 10) < (step / 100 % 2 == 0 ? 7U : 3U)) {
            fill(items, count * size, pushed * size);
            int result = push(items, count, &moved, 0);
            CHECK(kind == UNBOUNDED ? moved == count || allocator.requests % 5 == 0
                                    : moved == smaller(count, capacity - (pushed - popped)));
            CHECK_EQ(result, moved > 0 ? 0 : kind == UNBOUNDED ? ENOMEM : EBUSY);
            pushed += moved;
        } else {
            size_t due = smaller(count, pushed - popped);
            items[due * size] = UINT8_MAX;
            CHECK_EQ(pop(items, count, &moved, 0), due > 0 ? 0 : EBUSY);
            fill(expected, due * size, popped * size);
            CHECK(moved == due && memcmp(items, expected, due * size) == 0 && items[due * size] == UINT8_MAX);
            popped += moved;
        }
        CHECK_EQ(length(), pushed - popped);
    }
    destroy_all();
}

SCENARIO(batches, match_a_model_through_failed_allocations)
{
    static const size_t capacities[] = {1, 3, 64, 1000};
    static const size_t sizes[] = {1, 8, MAX_ITEM};
    uint64_t random = scenario_seed();
    for (kind = BOUNDED; kind < KINDS; kind++) {
        for (size_t i = 0; i < COUNT_OF(capacities) * COUNT_OF(sizes); i++)
            compare_with_model(capacities[i / COUNT_OF(sizes)], sizes[i % COUNT_OF(sizes)], &random);
    }
}

SCENARIO(batches, say_how_many_moved_whatever_ends_them)
{
    for (kind = BOUNDED; kind < KINDS; kind++) {
        char items[4];
        size_t moved = 1;
        CHECK(push("a", 1, &moved, 0) == EINVAL && moved == 0 && pop(items, 1, &moved, 0) == EINVAL);
        init(2, 1);
        CHECK(push(NULL, 1, &moved, 0) == EINVAL && push("a", 1, NULL, 0) == EINVAL &&
              pop(NULL, 1, &moved, 0) == EINVAL);
        CHECK(push(NULL, 0, &moved, LULL_FOREVER) == 0 && pop(NULL, 0, &moved, LULL_FOREVER) == 0 &&
              moved == 0);
        CHECK(pop(items, 4, &moved, lull_after(MILLISECOND)) == ETIMEDOUT && moved == 0);
        CHECK(push("abc", kind == UNBOUNDED ? 2 : 3, &moved, lull_after(MILLISECOND)) == 0 && moved == 2);
        CHECK(kind == UNBOUNDED ||
              (push("c", 1, &moved, lull_after(MILLISECOND)) == ETIMEDOUT && moved == 0));
        close_all();
        CHECK(push("c", 1, &moved, LULL_FOREVER) == EPIPE && moved == 0 && length() == 2);
        CHECK(pop(items, 4, &moved, LULL_FOREVER) == 0 && moved == 2 && memcmp(items, "ab", 2) == 0);
        CHECK(pop(items, 4, &moved, LULL_FOREVER) == EPIPE && moved == 0);
        destroy_all();
    }
}

static void pop_one(void *unused)
{
    (void)unused;
    CHECK_EQ(pop(&(char){0}, 1, &(size_t){0}, LULL_FOREVER), 0);
}

SCENARIO(batches, one_push_reaches_every_sleeper_that_it_has_an_item_for)
{
    for (kind = BOUNDED; kind <= UNBOUNDED; kind++) {
        struct thread *consumers[5];
        init(8, 1);
        for (size_t i = 0; i < COUNT_OF(consumers); i++)
            consumers[i] = START_BLOCKED(pop_one, NULL);
        CHECK_EQ(push("abcde", COUNT_OF(consumers), &(size_t){0}, 0), 0);
        for (size_t i = 0; i < COUNT_OF(consumers); i++)
            thread_join(consumers[i]);
        destroy_all();
    }
}

/* Items carry their producer and a rising number, which no consumer may see fall. A channel uses only two
 * threads. */
static atomic_uint producers;

static void prepare(unsigned threads)
{
    producers = kind == CHANNEL ? 1 : threads / 2;
    init(1 + threads % 13, sizeof(uint32_t[2]));
}

static void produce_or_consume(struct stresser *self)
{
    uint32_t items[8][2];
    uint32_t latest[STRESS_MAX_THREADS] = {0};
    size_t moved = 0;
    if (kind == CHANNEL && self->index >= 2)
        return;
    if (self->index % 2 == 0) {
        for (uint32_t sent = 0; stress_continues() && sent < 50000;
             sent += (uint32_t)moved, stress_dither(self)) {
            for (uint32_t i = 0; i < COUNT_OF(items); i++)
                memcpy(items[i], (uint32_t[]){self->index, sent + i + 1}, sizeof items[i]);
            (void)push(items, 1 + random_below(&self->random, COUNT_OF(items)), &moved,
                       stress_deadline(self));
            self->count += moved;
        }
        if (--producers == 0)
            close_all();
        return;
    }
    while (pop(items, 1 + random_below(&self->random, COUNT_OF(items)), &moved, stress_deadline(self)) !=
           EPIPE) {
        for (size_t i = 0; i < moved; i++) {
            CHECK(items[i][1] > latest[items[i][0]]);
            latest[items[i][0]] = items[i][1];
        }
        self->count -= moved;
        stress_dither(self);
    }
}

static void check_balance(unsigned threads, uint64_t count)
{
    (void)threads;
    CHECK_EQ(count, 0);
    destroy_all();
}

SCENARIO(batches, stress)
{
    for (kind = BOUNDED; kind < KINDS; kind++)
        stress_run(&(struct stress){prepare, produce_or_consume, check_balance});
}
