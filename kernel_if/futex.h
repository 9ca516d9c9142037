/* Sleeping on a 32-bit word. No call touches errno, or orders memory unless it says so. */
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

typedef enum lull_futex_change { LULL_FUTEX_SET, LULL_FUTEX_ADD } lull_futex_change;

/* Changes the word by `operand`, which is below 2048, and wakes up to `count` sleepers, highest priority
 * first. That is one step: no thread can fall asleep in between, and a kill comes before both or after. The
 * change is the last touch, and releases as a read-modify-write does. */
void lull_futex_change_and_wake(uint32_t *word, lull_futex_change change, uint32_t operand, int32_t count,
                                lull_futex_scope scope);

/* The kernel's priority-inheriting lock. The word is 0 or its owner's thread id, to which the kernel may add
 * flags. While a thread sleeps on it, the owner runs at that thread's priority if it is higher. */
#define LULL_FUTEX_OWNER_MASK UINT32_C(0x3fffffff)
#define LULL_FUTEX_OWNER_DIED UINT32_C(0x40000000)

/* These return 0 or the kernel's error; a try gives EAGAIN if the word is held. The deadline is monotonic. */
int lull_futex_lock_pi(uint32_t *word, lull_deadline deadline, lull_futex_scope scope);
int lull_futex_lock_pi_try(uint32_t *word, lull_futex_scope scope);
int lull_futex_unlock_pi(uint32_t *word, lull_futex_scope scope);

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
