/* The counter and the cell. */
#include "all.h"

static lull_counter counter;
static lull_cell cell;

SCENARIO(counter, reports_overflow_and_is_level_triggered)
{
    uint64_t sum = 0;
    CHECK_EQ(lull_counter_increment(&counter, &sum), 0);
    CHECK_EQ(sum, 1);
    CHECK_EQ(lull_counter_wait_until_exceeds_try(&counter, 1), EBUSY);
    CHECK_EQ(lull_counter_add(&counter, UINT64_MAX, &sum), EOVERFLOW);
    CHECK_EQ(lull_counter_add(&counter, UINT64_MAX - 1, NULL), 0);
    CHECK_EQ(lull_counter_increment(&counter, &sum), EOVERFLOW);
    CHECK(sum == 1 && lull_counter_get(&counter) == UINT64_MAX);
    CHECK_EQ(lull_counter_wait_until_exceeds_try(&counter, UINT64_MAX - 1), 0);
    lull_counter_set(&counter, 0);
    CHECK_EQ(lull_counter_wait_until_exceeds_timed(&counter, 0, lull_after(MILLISECOND)), ETIMEDOUT);
}

SCENARIO(cell, swaps_only_the_expected_value)
{
    CHECK(!lull_cell_compare_and_swap(&cell, 1, 2));
    CHECK(lull_cell_compare_and_swap(&cell, 0, 3));
    CHECK_EQ(lull_cell_get(&cell), 3);
    CHECK_EQ(lull_cell_wait_until_try(&cell, 3), 0);
    CHECK_EQ(lull_cell_wait_until_try(&cell, 0), EBUSY);
}

/* The cell hands out tickets, and the counter serves them. */
static uint64_t served;

static void queue_by_ticket(struct stresser *self)
{
    for (; stress_continues(); self->count++) {
        uint64_t ticket = lull_cell_get(&cell);
        while (!lull_cell_compare_and_swap(&cell, ticket, ticket + 1))
            ticket = lull_cell_get(&cell);
        while (ticket > 0 &&
               lull_counter_wait_until_exceeds_timed(&counter, ticket - 1, stress_deadline(self)) != 0)
            continue;
        CHECK_EQ(served++, ticket);
        CHECK_EQ(lull_counter_increment(&counter, NULL), 0);
    }
}

static void check_served(unsigned threads, uint64_t count)
{
    (void)threads;
    CHECK_EQ(served, count);
    served = 0;
    lull_cell_set(&cell, 0);
    lull_counter_set(&counter, 0);
}

SCENARIO(counter, stress_with_a_cell)
{
    stress_run(&(struct stress){NULL, queue_by_ticket, check_served});
}
