/* The typed futex calls. */
#include "../../kernel_if/futex.h"
#include "all.h"

SCENARIO(futex, times_out_on_either_clock)
{
    uint32_t word = 1;
    for (lull_clock clock = LULL_CLOCK_MONOTONIC; clock <= LULL_CLOCK_REALTIME; clock++) {
        clockid_t id = clock == LULL_CLOCK_REALTIME ? CLOCK_REALTIME : CLOCK_MONOTONIC;
        lull_deadline deadline = {lull_clock_read(clock) + 2 * MILLISECOND, clock};
        CHECK_EQ(lull_futex_wait(&word, 1, deadline, LULL_FUTEX_PRIVATE), ETIMEDOUT);
        CHECK(clock_ns(id) >= deadline.at);
        CHECK_EQ(lull_futex_wait(&word, 1, (lull_deadline){INT64_MIN, clock}, LULL_FUTEX_SHARED), ETIMEDOUT);
        CHECK_EQ(lull_futex_wait(&word, 0, deadline, LULL_FUTEX_PRIVATE), 0);
    }
}

static void wait_shared(void *word)
{
    CHECK_EQ(lull_futex_wait(word, 0, LULL_NO_DEADLINE, LULL_FUTEX_SHARED), 0);
}

static void store_and_wake_shared(void *word)
{
    lull_arch_store32(word, 1, LULL_ORDER_RELEASE);
    lull_futex_wake(word, 1, LULL_FUTEX_SHARED);
}

SCENARIO(futex, shared_wake_crosses_processes)
{
    uint32_t *word = pages_map_shared(sizeof *word);
    struct thread *waiter = START_BLOCKED(wait_shared, word);
    child_join(child_start(store_and_wake_shared, word));
    thread_join(waiter);
}

SCENARIO(futex, waking_none_wakes_none)
{
    uint32_t word = 0;
    struct thread *waiter = START_BLOCKED(wait_shared, &word);
    lull_arch_store32(&word, 1, LULL_ORDER_RELEASE);
    lull_futex_wake(&word, 0, LULL_FUTEX_SHARED);
    sleep_ns(10 * MILLISECOND);
    CHECK(!waiter->finished);
    lull_futex_wake(&word, LULL_FUTEX_ALL, LULL_FUTEX_SHARED);
    thread_join(waiter);
}

SCENARIO(futex, waking_an_unmapped_word_is_harmless)
{
    uint32_t *word = pages_map_shared(sizeof *word);
    pages_unmap(word, sizeof *word);
    errno = EDOM;
    lull_futex_wake(word, 1, LULL_FUTEX_SHARED);
    lull_futex_wake(word, 1, LULL_FUTEX_PRIVATE);
    CHECK_EQ(errno, EDOM);
}

SCENARIO(futex, waiting_on_a_misaligned_word_aborts)
{
    static uint32_t words[2];
    check_aborts(wait_shared, (char *)words + 1,
                 "lull: futex wait: refused: the object is misaligned or unmapped, or the call is filtered");
}
