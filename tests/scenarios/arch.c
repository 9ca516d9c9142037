/* The assembly: each operation under each order, then atomicity and store-load ordering between threads. */
#include "../../arch/cpu.h"
#include "../../kernel_if/thread_id.h"
#include "../../kernel_if/ticks.h"
#include "../../prims/park/this_cpu.h"
#include "all.h"

#include <sched.h>
#include <string.h>
#include <sys/syscall.h>
#include <unistd.h>

static const lull_order orders[] = {LULL_ORDER_RELAXED, LULL_ORDER_ACQUIRE, LULL_ORDER_RELEASE,
                                    LULL_ORDER_ACQ_REL, LULL_ORDER_SEQ_CST};

SCENARIO(arch, words_of_32_bits)
{
    for (size_t i = 0; i < COUNT_OF(orders); i++) {
        uint32_t words[3] = {7, UINT32_MAX - 1, 7};
        CHECK_EQ(lull_arch_add32(&words[1], 3, orders[i]), UINT32_MAX - 1);
        CHECK_EQ(lull_arch_swap32(&words[1], 0x80000000U, orders[i]), 1);
        CHECK_EQ(lull_arch_cas32(&words[1], 0, 5, orders[i]), 0x80000000U);
        CHECK_EQ(lull_arch_cas32(&words[1], 0x80000000U, 6, orders[i]), 0x80000000U);
        CHECK_EQ(lull_arch_load32(&words[1], LULL_ORDER_RELAXED), 6);
        lull_arch_store32(&words[1], UINT32_MAX, LULL_ORDER_RELAXED);
        CHECK_EQ(lull_arch_load32(&words[1], LULL_ORDER_ACQUIRE), UINT32_MAX);
        lull_arch_store32(&words[1], 0, LULL_ORDER_RELEASE);
        CHECK_EQ(lull_arch_load32(&words[1], LULL_ORDER_SEQ_CST), 0);
        lull_arch_store32(&words[1], 9, LULL_ORDER_SEQ_CST);
        CHECK(words[0] == 7 && words[1] == 9 && words[2] == 7);
    }
}

SCENARIO(arch, words_of_64_bits)
{
    const uint64_t high = UINT64_C(1) << 40;
    for (size_t i = 0; i < COUNT_OF(orders); i++) {
        uint64_t word = UINT32_MAX;
        CHECK_EQ(lull_arch_add64(&word, high + 1, orders[i]), UINT32_MAX);
        CHECK_EQ(lull_arch_swap64(&word, high, orders[i]), high + UINT32_MAX + 1);
        CHECK_EQ(lull_arch_cas64(&word, 0, 5, orders[i]), high); /* the low halves are equal */
        CHECK_EQ(lull_arch_cas64(&word, high, 3 * high, orders[i]), high);
        CHECK_EQ(lull_arch_load64(&word, LULL_ORDER_RELAXED), 3 * high);
        lull_arch_store64(&word, UINT32_MAX, LULL_ORDER_RELAXED);
        CHECK_EQ(lull_arch_load64(&word, LULL_ORDER_ACQUIRE), UINT32_MAX);
        lull_arch_store64(&word, UINT64_MAX, LULL_ORDER_RELEASE);
        CHECK_EQ(lull_arch_load64(&word, LULL_ORDER_SEQ_CST), UINT64_MAX);
        lull_arch_store64(&word, high, LULL_ORDER_SEQ_CST);
        CHECK_EQ(word, high);
    }
}

static uint32_t narrow[2];
static uint64_t wide[2];

static void add_in_every_way(struct stresser *self)
{
    for (; stress_continues(); self->count++) {
        (void)lull_arch_add32(&narrow[0], 1, LULL_ORDER_RELAXED);
        (void)lull_arch_add64(&wide[0], 1, LULL_ORDER_RELAXED);
        uint32_t taken = lull_arch_swap32(&narrow[1], 0, LULL_ORDER_RELAXED) + 1;
        for (uint32_t old = 0, seen;
             (seen = lull_arch_cas32(&narrow[1], old, old + taken, LULL_ORDER_RELAXED)) != old;)
            old = seen;
        uint64_t held = lull_arch_swap64(&wide[1], 0, LULL_ORDER_RELAXED) + 1;
        for (uint64_t old = 0, seen;
             (seen = lull_arch_cas64(&wide[1], old, old + held, LULL_ORDER_RELAXED)) != old;)
            old = seen;
    }
}

static void check_sums(unsigned threads, uint64_t count)
{
    (void)threads;
    for (int i = 0; i < 2; i++) {
        CHECK_EQ(narrow[i], (uint32_t)count);
        CHECK_EQ(wide[i], count);
        wide[i] = narrow[i] = 0;
    }
}

SCENARIO(arch, updates_are_atomic)
{
    stress_run(&(struct stress){NULL, add_in_every_way, check_sums});
}

/* Store buffering: two threads each raise a flag and then look at the other's. Both can miss it, unless the
 * store is ordered before the load. Rounds with no ordering show that this test would see that. */
enum ordering { NO_ORDERING, BY_FENCE, BY_ACCESSES_32, BY_ACCESSES_64, BY_UPDATE, ORDERINGS };
enum { ROUNDS = 20000, MIN_RACES = 13, ENOUGH_REORDERINGS = 200, MEETING_SPINS = 2000 };

static struct racer {
    _Alignas(128) uint32_t round;
    _Alignas(128) uint32_t narrow[ROUNDS];
    uint64_t wide[ROUNDS];
    bool saw_other[ROUNDS];
} racers[2];

static bool raise_and_look(struct racer *me, const struct racer *other, uint32_t round)
{
    switch (round % ORDERINGS) {
    case BY_FENCE:
        lull_arch_store32(&me->narrow[round], 1, LULL_ORDER_RELAXED);
        lull_arch_fence(LULL_ORDER_SEQ_CST);
        return lull_arch_load32(&other->narrow[round], LULL_ORDER_RELAXED) != 0;
    case BY_ACCESSES_32:
        lull_arch_store32(&me->narrow[round], 1, LULL_ORDER_SEQ_CST);
        return lull_arch_load32(&other->narrow[round], LULL_ORDER_SEQ_CST) != 0;
    case BY_ACCESSES_64:
        lull_arch_store64(&me->wide[round], 1, LULL_ORDER_SEQ_CST);
        return lull_arch_load64(&other->wide[round], LULL_ORDER_SEQ_CST) != 0;
    case BY_UPDATE:
        (void)lull_arch_add32(&me->narrow[round], 1, LULL_ORDER_SEQ_CST);
        lull_arch_fence_after_update();
        return lull_arch_load32(&other->narrow[round], LULL_ORDER_RELAXED) != 0;
    default:
        lull_arch_store32(&me->narrow[round], 1, LULL_ORDER_RELAXED);
        return lull_arch_load32(&other->narrow[round], LULL_ORDER_RELAXED) != 0;
    }
}

static void race(void *arg)
{
    struct racer *me = arg;
    const struct racer *other = &racers[me == &racers[0]];
    use_cpu(me == &racers[0]);
    for (uint32_t round = 0; round < ROUNDS; round++) {
        lull_arch_store32(&me->round, round, LULL_ORDER_RELAXED);
        for (int spin = 0;
             spin < MEETING_SPINS && lull_arch_load32(&other->round, LULL_ORDER_RELAXED) < round;)
            spin++;
        me->saw_other[round] = raise_and_look(me, other, round);
    }
}

SCENARIO(arch, seq_cst_orders_a_store_before_a_load)
{
    unsigned reorderings = 0;
    lull_time end = lull_after(3 * SECOND);
    for (int races = 0; races < MIN_RACES || (reorderings < ENOUGH_REORDERINGS && lull_now() < end);
         races++) {
        memset(racers, 0, sizeof racers);
        struct thread *first = START(race, &racers[0]);
        thread_join(START(race, &racers[1]));
        thread_join(first);
        for (uint32_t round = 0; round < ROUNDS; round++) {
            bool both_missed = !racers[0].saw_other[round] && !racers[1].saw_other[round];
            CHECK(!both_missed || round % ORDERINGS == NO_ORDERING);
            reorderings += both_missed;
        }
    }
    if (reorderings < ENOUGH_REORDERINGS)
        scenario_skip("no reordering shows here even without a fence; it takes two CPUs that run at once");
}

SCENARIO(arch, system_calls_return_negative_errors)
{
    errno = EDOM;
    CHECK_EQ(lull_arch_syscall(SYS_getpid, 0, 0, 0, 0, 0, 0), getpid());
    CHECK_EQ(lull_arch_syscall(SYS_close, -1, 0, 0, 0, 0, 0), -EBADF);
    CHECK_EQ(errno, EDOM);
}

SCENARIO(arch, ticks_convert_to_nanoseconds)
{
    uint64_t scale = lull_tick_scale();
    lull_time outer = lull_now();
    uint64_t start = lull_arch_ticks();
    sleep_ns(20 * MILLISECOND);
    int64_t measured = (int64_t)((lull_arch_ticks() - start) * scale >> LULL_TICK_SCALE_SHIFT);
    CHECK(measured > 15 * MILLISECOND);
    CHECK(measured < (lull_now() - outer) * 5 / 4);
}

SCENARIO(arch, a_pinned_thread_knows_its_cpu)
{
    cpu_set_t allowed;
    CHECK_EQ(sched_getaffinity(0, sizeof allowed, &allowed), 0);
    for (size_t cpu = 0; cpu < CPU_SETSIZE; cpu++) {
        cpu_set_t one;
        CPU_ZERO(&one);
        CPU_SET(cpu, &one);
        if (!CPU_ISSET(cpu, &allowed) || sched_setaffinity(0, sizeof one, &one) != 0)
            continue;
        CHECK_EQ(lull_thread_cpu(), cpu);
        for (int i = 0; i < 16; i++) /* it may remember the last one */
            (void)lull_this_cpu();
        CHECK_EQ(lull_this_cpu(), cpu);
    }
}
