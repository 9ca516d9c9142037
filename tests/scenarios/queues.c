/* The bounded and unbounded queues, and the delay queue where it behaves like them. */
#include "../../prims/containers/queue_ring.h"
#include "../common/counting_allocator.h"
#include "all.h"

#include <string.h>

enum kind { BOUNDED, UNBOUNDED, DELAYED, KINDS };
enum { MAX_ITEM = 5000 };

static enum kind kind;
static lull_queue bounded;
static lull_unbounded_queue unbounded;
static lull_delay_queue delayed;
static struct counting_allocator allocator;

static int init(size_t capacity, size_t item_size)
{
    if (kind != BOUNDED)
        return kind == UNBOUNDED ? lull_unbounded_queue_init_with(&unbounded, item_size, &allocator.calls)
                                 : lull_delay_queue_init_with(&delayed, item_size, &allocator.calls);
    int result = lull_queue_init_with(&bounded, capacity, item_size, &allocator.calls);
    if (result == 0)
        lull_ring_start_at_lap(bounded.impl_ring, UINT64_MAX - 2);
    return result;
}

/* A deadline of 0 tries. */
static int push(const void *item, lull_time deadline)
{
    if (kind != BOUNDED)
        return kind == UNBOUNDED ? lull_unbounded_queue_push(&unbounded, item)
                                 : lull_delay_queue_push(&delayed, item, 0, NULL);
    return deadline == 0 ? lull_queue_push_try(&bounded, item)
                         : lull_queue_push_timed(&bounded, item, deadline);
}

static int pop(void *item, lull_time deadline)
{
    if (kind == BOUNDED)
        return deadline == 0 ? lull_queue_pop_try(&bounded, item)
                             : lull_queue_pop_timed(&bounded, item, deadline);
    if (kind == UNBOUNDED)
        return deadline == 0 ? lull_unbounded_queue_pop_try(&unbounded, item)
                             : lull_unbounded_queue_pop_timed(&unbounded, item, deadline);
    return deadline == 0 ? lull_delay_queue_pop_try(&delayed, item)
                         : lull_delay_queue_pop_timed(&delayed, item, deadline);
}

/* The two that are not in use are zeroed or destroyed, which must be harmless. */
static void close_all(void)
{
    lull_queue_close(&bounded);
    lull_unbounded_queue_close(&unbounded);
    lull_delay_queue_close(&delayed);
}

static void destroy_all(void)
{
    lull_queue_destroy(&bounded);
    lull_unbounded_queue_destroy(&unbounded);
    lull_delay_queue_destroy(&delayed);
    CHECK_EQ(allocator.bytes, 0);
}

SCENARIO(queues, bad_sizes_are_refused)
{
    counting_allocator_init(&allocator);
    for (kind = BOUNDED; kind < KINDS; kind++) {
        CHECK_EQ(init(1, 0), EINVAL);
        CHECK_EQ(init(1, SIZE_MAX), EINVAL);
        CHECK_EQ(push("", 0), EINVAL);
        CHECK_EQ(pop(&(char){0}, LULL_FOREVER), EINVAL);
        allocator.failing_request = allocator.requests + 1;
        CHECK_EQ(init(1, 1), ENOMEM);
    }
    CHECK_EQ(lull_queue_init(&bounded, 0, 1), EINVAL);
    CHECK_EQ(lull_queue_init(&bounded, SIZE_MAX, 1), EINVAL);
    CHECK_EQ(lull_queue_init(&bounded, (size_t)1 << 32, (size_t)1 << 32), EINVAL);
    CHECK_EQ(lull_queue_init_with(&bounded, 1, 1, NULL), EINVAL);
    errno = EDOM;
    CHECK_EQ(lull_queue_init(&bounded, (size_t)1 << 56, 1), ENOMEM);
    CHECK_EQ(errno, EDOM);
    destroy_all();
}

static void fill(unsigned char *item, size_t size, uint64_t number)
{
    for (size_t i = 0; i < size; i++)
        item[i] = (unsigned char)(number >> (i % 2 * 8) ^ i);
}

/* The model is two counts. The queue swells and drains in turns, and every seventh allocation fails. */
static void compare_with_model(size_t capacity, size_t size, uint64_t *random)
{
    static unsigned char item[MAX_ITEM + 1];
    static unsigned char expected[MAX_ITEM];
    uint64_t pushed = 0;
    uint64_t popped = 0;
    scenario_case("kind %d, capacity %zu, items of %zu", kind, capacity, size);
    counting_allocator_init(&allocator);
    CHECK_EQ(init(capacity, size), 0);
    allocator.failing_interval = 7;
    for (unsigned step = 0; step < (size < 100 ? 6000 : 300); step++) {
        if (random_below(random, 10) < (step / 1500 % 2 == 0 ? 8U : 2U)) {
            fill(item, size, pushed);
            int result = push(item, 0);
            CHECK(kind == BOUNDED ? result == (pushed - popped < capacity ? 0 : EBUSY)
                                  : result == 0 || (result == ENOMEM && allocator.requests % 7 == 0));
            pushed += result == 0;
            continue;
        }
        item[size] = 0x77;
        CHECK_EQ(pop(item, 0), popped < pushed ? 0 : EBUSY);
        fill(expected, size, popped);
        CHECK(item[size] == 0x77 && (popped == pushed || memcmp(item, expected, size) == 0));
        popped += popped < pushed;
    }
    CHECK(kind != BOUNDED || allocator.requests == 1);
    destroy_all();
}

SCENARIO(queues, match_a_model_through_failed_allocations)
{
    static const size_t capacities[] = {1, 2, 3, 7, 64, 1000};
    static const size_t sizes[] = {1, 3, 8, 24, MAX_ITEM};
    uint64_t random = scenario_seed();
    for (kind = BOUNDED; kind < KINDS; kind++) {
        for (size_t i = 0; i < (kind == BOUNDED ? COUNT_OF(capacities) : 1); i++) {
            for (size_t j = 0; j < COUNT_OF(sizes); j++)
                compare_with_model(capacities[i], sizes[j], &random);
        }
    }
}

SCENARIO(queues, give_their_memory_back_when_drained)
{
    counting_allocator_init(&allocator);
    for (kind = UNBOUNDED; kind < KINDS; kind++) {
        uint64_t item = 0;
        CHECK_EQ(init(0, sizeof item), 0);
        while (++item <= 100000)
            CHECK_EQ(push(&item, 0), 0);
        CHECK(allocator.bytes > 100000 * sizeof item);
        for (uint64_t expected = 1; pop(&item, 0) == 0; expected++)
            CHECK_EQ(item, expected);
        CHECK(item == 100000 && allocator.bytes < 10000);
        destroy_all();
    }
}

static void push_in_vain(void *unused)
{
    (void)unused;
    CHECK_EQ(push("x", LULL_FOREVER), EPIPE);
}

static void pop_in_vain(void *unused)
{
    (void)unused;
    CHECK_EQ(pop(&(char){0}, LULL_FOREVER), EPIPE);
}

static void close_under(void (*blocked)(void *arg), int items)
{
    struct thread *threads[4];
    CHECK_EQ(init(1, 1), 0);
    for (int i = 0; i < items; i++)
        CHECK_EQ(push("a", 0), 0);
    for (size_t i = 0; blocked != NULL && i < COUNT_OF(threads); i++)
        threads[i] = START_BLOCKED(blocked, NULL);
    close_all();
    close_all();
    for (size_t i = 0; blocked != NULL && i < COUNT_OF(threads); i++)
        thread_join(threads[i]);
    push_in_vain(NULL);
    for (char item = 0; items-- > 0;)
        CHECK(pop(&item, 0) == 0 && item == 'a');
    CHECK_EQ(pop(&(char){0}, 0), EPIPE);
    destroy_all();
}

SCENARIO(queues, close_releases_everybody_and_keeps_the_items)
{
    counting_allocator_init(&allocator);
    close_under(push_in_vain, 1);
    for (kind = BOUNDED; kind < KINDS; kind++) {
        close_under(pop_in_vain, 0);
        close_under(NULL, 1);
    }
}

/* Items carry their producer and a rising number, which no consumer may see fall. */
static atomic_uint producers;

static void prepare(unsigned threads)
{
    producers = threads / 2;
    CHECK_EQ(init(1 + threads % 5, sizeof(uint32_t[2])), 0);
}

static void produce_or_consume(struct stresser *self)
{
    uint32_t item[2] = {self->index, 0};
    uint32_t latest[STRESS_MAX_THREADS] = {0};
    if (self->index % 2 == 0) {
        for (; stress_continues() && ++item[1] < 20000; stress_dither(self))
            self->count += push(item, stress_deadline(self)) == 0 ? item[1] : 0;
        if (--producers == 0)
            close_all();
        return;
    }
    for (int result; (result = pop(item, stress_deadline(self))) != EPIPE; stress_dither(self)) {
        CHECK(result == ETIMEDOUT || item[1] > latest[item[0]]);
        if (result == 0)
            self->count -= latest[item[0]] = item[1];
    }
}

static void check_balance(unsigned threads, uint64_t count)
{
    (void)threads;
    CHECK_EQ(count, 0);
    destroy_all();
}

SCENARIO(queues, stress)
{
    counting_allocator_init(&allocator);
    for (kind = BOUNDED; kind < KINDS; kind++)
        stress_run(&(struct stress){prepare, produce_or_consume, check_balance});
}
