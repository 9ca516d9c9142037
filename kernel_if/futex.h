/* Sleeping on a 32-bit word. Neither call orders memory or touches errno. */
#ifndef LULL_KERNEL_IF_FUTEX_H
#define LULL_KERNEL_IF_FUTEX_H

#include "clock.h"

/* A wake finds only the sleepers that named the same scope. */
typedef enum lull_futex_scope { LULL_FUTEX_PRIVATE, LULL_FUTEX_SHARED } lull_futex_scope;

#define LULL_FUTEX_ALL INT32_MAX
#define LULL_FUTEX_ANY_CHANNEL UINT32_MAX

/* Sleeps while *word == expected. Returns 0 once it has seen another value, or ETIMEDOUT. Stray wakes and
 * signals are absorbed, so a wake that leaves the word at `expected` releases nobody. Holds no state, and
 * may be unwound at any instruction. */
int lull_futex_wait_on(const uint32_t *word, uint32_t expected, lull_deadline deadline,
                       lull_futex_scope scope, uint32_t channels);

/* Wakes up to `count` sleepers whose channels have a bit in common with these; 0 wakes none. Never reads the
 * word, which may already be unmapped. */
void lull_futex_wake_on(const uint32_t *word, int32_t count, lull_futex_scope scope, uint32_t channels);

static inline int lull_futex_wait(const uint32_t *word, uint32_t expected, lull_deadline deadline,
                                  lull_futex_scope scope)
{
    return lull_futex_wait_on(word, expected, deadline, scope, LULL_FUTEX_ANY_CHANNEL);
}

static inline void lull_futex_wake(const uint32_t *word, int32_t count, lull_futex_scope scope)
{
    lull_futex_wake_on(word, count, scope, LULL_FUTEX_ANY_CHANNEL);
}

#endif
