/* Guesses about where threads run, for waking a sleeper from its own CPU. They affect only speed. */
#ifndef LULL_PARK_WHEREABOUTS_H
#define LULL_PARK_WHEREABOUTS_H

#include "spinner.h"

/* Where the calling thread was at most a few calls ago. */
uint32_t lull_recent_cpu(void);

/* Whether it was confined to one CPU, at most 256 calls ago. */
bool lull_was_recently_pinned(void);

/* For the words that hold such guesses, which order no memory. */
static inline uint64_t lull_hint_get(const uint64_t *word)
{
    return lull_arch_load64(word, LULL_ORDER_RELAXED);
}

static inline void lull_hint_set(uint64_t *word, uint64_t value)
{
    lull_arch_store64(word, value, LULL_ORDER_RELAXED);
}

/* Lets a spinning thread on another CPU reach the kernel with its wake call before this one does. */
static inline void lull_give_a_head_start(void)
{
    enum { HEAD_START_NS = 700 };
    lull_pause_for(HEAD_START_NS);
}

#endif
