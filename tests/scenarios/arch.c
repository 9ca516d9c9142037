/* The assembly: each operation under each order, then atomicity and store-load ordering between threads. */
#include "../../arch/cpu.h"
#include "../../kernel_if/thread_id.h"
#include "../../kernel_if/ticks.h"
#include "../../prims/park/this_cpu.h"
#include "all.h"

#include <sched.h>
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

enum { ROUNDS = 100000 };
static uint32_t raised[2][ROUNDS];
static bool saw_other[2][ROUNDS];

/* Store buffering, with a fence in even rounds and sequentially consistent accesses in odd ones. The brief
 * wait for the other side keeps the two in step. */
static void raise_and_look(void *arg)
{
    int me = *(int *)arg;
    for (int i = 1; i < ROUNDS; i++) {
        for (int spin = 0; spin < 200 && lull_arch_load32(&raised[!me][i - 1], LULL_ORDER_RELAXED) == 0;
             spin++)
            continue;
        if (i % 2 == 0) {
            lull_arch_store32(&raised[me][i], 1, LULL_ORDER_RELAXED);
            lull_arch_fence(LULL_ORDER_SEQ_CST);
            saw_other[me][i] = lull_arch_load32(&raised[!me][i], LULL_ORDER_RELAXED);
        } else {
            lull_arch_store32(&raised[me][i], 1, LULL_ORDER_SEQ_CST);
            saw_other[me][i] = lull_arch_load32(&raised[!me][i], LULL_ORDER_SEQ_CST);
        }
    }
}

SCENARIO(arch, seq_cst_orders_a_store_before_a_load)
{
    struct thread *other = START(raise_and_look, &(int){1});
    raise_and_look(&(int){0});
    thread_join(other);
    for (int i = 1; i < ROUNDS; i++)
        CHECK(saw_other[0][i] || saw_other[1][i]);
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
