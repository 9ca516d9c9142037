/* The internal lock that guards a list of waiters: one word, which spins and then sleeps.
 *
 * The two low bits are the state. The rest is a tag, for a word that a fork child may inherit while it is
 * held: a thread takes a word with any tag but its own to be free. Other users leave the tag 0. */
#ifndef LULL_PARK_WORD_LOCK_H
#define LULL_PARK_WORD_LOCK_H

#include "../../kernel_if/futex.h"
#include "../base/api.h"

/* CONTENDED means that a thread may be asleep on the word. Set in error, it costs one wake call. */
enum { LULL_WORD_HELD = 1, LULL_WORD_CONTENDED = 2, LULL_WORD_STATE = 3, LULL_WORD_TAG_STEP = 4 };

uint32_t lull_word_lock_slowly(uint32_t *word, uint32_t tag, uint32_t seen);

/* `guess` is what the word is likely to hold while it is free. Returns what it held. */
static inline uint32_t lull_word_lock(uint32_t *word, uint32_t tag, uint32_t guess)
{
    /* Acquire: pairs with lull_word_unlock. */
    uint32_t seen = lull_arch_cas32(word, guess, tag | LULL_WORD_HELD, LULL_ORDER_ACQUIRE);
    return LULL_IMPL_LIKELY(seen == guess) ? seen : lull_word_lock_slowly(word, tag, seen);
}

/* Leaves `tag` in the word, which may be freed from that moment. Returns whether it was CONTENDED. */
static inline bool lull_word_unlock(uint32_t *word, uint32_t tag)
{
    /* Release: pairs with the acquires here and in word_lock.c. */
    bool was_contended = lull_arch_swap32(word, tag, LULL_ORDER_RELEASE) & LULL_WORD_CONTENDED;
    if (LULL_IMPL_UNLIKELY(was_contended))
        lull_futex_wake(word, 1, LULL_FUTEX_PRIVATE);
    return was_contended;
}

/* This and the next are for a word with no tag. */
static inline bool lull_word_lock_try(uint32_t *word)
{
    return lull_arch_cas32(word, 0, LULL_WORD_HELD, LULL_ORDER_ACQUIRE) == 0;
}

/* Returns true if the word is held, and its unlock will find it CONTENDED. Releases to a fence after that. */
static inline bool lull_word_mark_contended(uint32_t *word)
{
    uint32_t seen = lull_arch_load32(word, LULL_ORDER_RELAXED);
    return seen != 0 && lull_arch_cas32(word, seen, LULL_WORD_CONTENDED, LULL_ORDER_RELEASE) == seen;
}

#endif
