/* See word_lock.h for the state. Both acquires pair with lull_word_unlock. */
#include "word_lock.h"

#include "spinner.h"

static bool is_free(uint32_t word, uint32_t tag)
{
    return word != (tag | LULL_WORD_HELD) && word != (tag | LULL_WORD_CONTENDED);
}

static bool take(uint32_t *word, uint32_t tag, uint32_t seen)
{
    return lull_arch_cas32(word, seen, tag | LULL_WORD_HELD, LULL_ORDER_ACQUIRE) == seen;
}

uint32_t lull_word_lock_slowly(uint32_t *word, uint32_t tag, uint32_t seen)
{
    if (is_free(seen, tag) && take(word, tag, seen))
        return seen;
    lull_spinner spinner;
    lull_spinner_begin_part(&spinner, word, LULL_WAIT_LOCK, LULL_NO_DEADLINE);
    bool locked = false;
    uint32_t collisions = 0;
    while (!locked && lull_spinner_again(&spinner)) {
        seen = lull_arch_load32(word, LULL_ORDER_RELAXED);
        if (is_free(seen, tag) && !(locked = take(word, tag, seen)))
            lull_pause_after_collision(&collisions);
    }
    const uint32_t contended = tag | LULL_WORD_CONTENDED;
    while (!locked && !is_free(seen = lull_arch_swap32(word, contended, LULL_ORDER_ACQUIRE), tag))
        (void)lull_futex_wait(word, contended, LULL_NO_DEADLINE, LULL_FUTEX_PRIVATE);
    lull_spinner_end(&spinner, true);
    return seen;
}
