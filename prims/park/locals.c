/* Each CPU counts the arrivals of one crowd at a time, in this round and the last. Threads that race for a
 * tally only spoil a guess, so every access is relaxed. */
#include "locals.h"

#include "whereabouts.h"

enum { TALLIES = 256, CHANNELS = 32 };

static struct tally {
    _Alignas(LULL_ARCH_CACHE_LINE) uint64_t key;
    uint64_t round;
    uint64_t arrivals;
    uint64_t expected;
} tallies[TALLIES];

lull_locals lull_locals_arrive(uint64_t key, uint64_t round)
{
    uint32_t cpu = lull_recent_cpu();
    struct tally *tally = &tallies[cpu % TALLIES];
    bool is_same_crowd = lull_hint_get(&tally->key) == key;
    uint64_t earlier = lull_hint_get(&tally->arrivals);
    if (!is_same_crowd || lull_hint_get(&tally->round) != round) {
        lull_hint_set(&tally->expected,
                      is_same_crowd && lull_hint_get(&tally->round) + 1 == round ? earlier : 0);
        lull_hint_set(&tally->key, key);
        lull_hint_set(&tally->round, round);
        earlier = 0;
    }
    lull_hint_set(&tally->arrivals, earlier + 1);
    return (lull_locals){UINT32_C(1) << cpu % CHANNELS, earlier > 0,
                         earlier + 1 < lull_hint_get(&tally->expected)};
}
