/* Each CPU counts the arrivals of one crowd at a time, in this round and the last. Threads that race for a
 * tally only spoil a guess, so every access is relaxed. */
#include "locals.h"

#include "../../arch/atomic.h"
#include "../../arch/cpu.h"
#include "whereabouts.h"

enum { TALLIES = 256, CHANNELS = 32 };

static struct tally {
    _Alignas(LULL_ARCH_CACHE_LINE) uint64_t key;
    uint64_t round;
    uint64_t arrivals;
    uint64_t expected;
} tallies[TALLIES];

static uint64_t get(const uint64_t *word)
{
    return lull_arch_load64(word, LULL_ORDER_RELAXED);
}

static void set(uint64_t *word, uint64_t value)
{
    lull_arch_store64(word, value, LULL_ORDER_RELAXED);
}

lull_locals lull_locals_arrive(uint64_t key, uint64_t round)
{
    uint32_t cpu = lull_recent_cpu();
    struct tally *tally = &tallies[cpu % TALLIES];
    bool is_same_crowd = get(&tally->key) == key;
    uint64_t earlier = get(&tally->arrivals);
    if (!is_same_crowd || get(&tally->round) != round) {
        set(&tally->expected, is_same_crowd && get(&tally->round) + 1 == round ? earlier : 0);
        set(&tally->key, key);
        set(&tally->round, round);
        earlier = 0;
    }
    set(&tally->arrivals, earlier + 1);
    return (lull_locals){UINT32_C(1) << cpu % CHANNELS, earlier > 0, earlier + 1 < get(&tally->expected)};
}
