/* Checks of the simulator itself. Those named planted/ must fail, and checks/simulator.sh says with what. */
#include "../../../arch/atomic.h"
#include "../../../kernel_if/futex.h"
#include "../sim.h"

#include <string.h>

static uint32_t words[2];
static uint32_t seen[2];
static lull_order order;
static bool fenced;

static void raise_and_look(void *side)
{
    uintptr_t me = (uintptr_t)side;
    lull_arch_store32(&words[me], 1, order == LULL_ORDER_ACQ_REL ? LULL_ORDER_RELEASE : order);
    if (fenced)
        lull_arch_fence(LULL_ORDER_SEQ_CST);
    seen[me] = lull_arch_load32(&words[!me], order == LULL_ORDER_ACQ_REL ? LULL_ORDER_ACQUIRE : order);
}

static void store_buffering(void)
{
    sim_spawn(raise_and_look, (void *)1);
    raise_and_look((void *)0);
    sim_join_all();
    SIM_CHECK(seen[0] || seen[1]);
}

SIM_SCENARIO(engine, seq_cst_forbids_store_buffering, 4)
{
    fenced = sim_choose(2);
    order = fenced ? LULL_ORDER_RELAXED : LULL_ORDER_SEQ_CST;
    store_buffering();
}

SIM_SCENARIO(planted, store_buffering, 1)
{
    order = LULL_ORDER_ACQ_REL;
    store_buffering();
}

static void publish(void *data)
{
    *(int *)data = 1;
    if (fenced)
        lull_arch_fence(LULL_ORDER_RELEASE);
    lull_arch_store32(&words[0], 1, order);
}

static void message_passing(void)
{
    int *data = sim_alloc(sizeof *data);
    sim_spawn(publish, data);
    if (lull_arch_load32(&words[0], fenced ? LULL_ORDER_RELAXED : LULL_ORDER_ACQUIRE) == 0)
        return;
    if (fenced)
        lull_arch_fence(LULL_ORDER_ACQUIRE);
    SIM_CHECK(*data == 1);
}

SIM_SCENARIO(engine, release_and_acquire_publish, 4)
{
    fenced = sim_choose(2);
    order = fenced ? LULL_ORDER_RELAXED : LULL_ORDER_RELEASE;
    message_passing();
}

SIM_SCENARIO(planted, race, 1)
{
    order = LULL_ORDER_RELAXED;
    message_passing();
}

static void store_twice(void *word)
{
    lull_arch_store32(word, 1, LULL_ORDER_RELEASE);
    lull_arch_store32(word, 2, LULL_ORDER_RELEASE);
}

SIM_SCENARIO(planted, freed_memory, 1)
{
    uint32_t *word = sim_alloc(sizeof *word);
    sim_free(word);
    sim_spawn(store_twice, word);
}

static void lend_a_local(void *unused)
{
    (void)unused;
    uint32_t local = 0;
    sim_spawn(store_twice, &local);
}

SIM_SCENARIO(planted, returned_frame, 1)
{
    sim_spawn(lend_a_local, NULL);
}

static void release_then_read(void *pair)
{
    lull_arch_store32(pair, 1, LULL_ORDER_RELEASE);
    seen[0] = ((uint32_t *)pair)[1];
    lull_futex_wake(pair, 1, LULL_FUTEX_PRIVATE);
}

SIM_SCENARIO(planted, plain_read_after_release, 1)
{
    uint32_t pair[2] = {0, 0};
    sim_spawn(release_then_read, pair);
    while (lull_arch_load32(pair, LULL_ORDER_ACQUIRE) == 0)
        (void)lull_futex_wait(pair, 0, LULL_NO_DEADLINE, LULL_FUTEX_PRIVATE);
}

static void fill(void *size)
{
    memset(words, 1, (uintptr_t)size);
}

SIM_SCENARIO(planted, racing_memset, 1)
{
    sim_spawn(fill, (void *)sizeof words);
    sim_spawn(fill, (void *)1);
}

SIM_SCENARIO(planted, lost_wake_up, 1)
{
    sim_spawn(store_twice, &words[0]);
    (void)lull_futex_wait(&words[0], 0, LULL_NO_DEADLINE, LULL_FUTEX_PRIVATE);
}

SIM_SCENARIO(planted, livelock, 1)
{
    while (lull_arch_load32(&words[0], LULL_ORDER_RELAXED) == 0)
        continue;
}
