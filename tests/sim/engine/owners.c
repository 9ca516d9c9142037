/* Priority-inheriting futexes. A word with sleepers has a record in the kernel, which must agree with it.
 * When such a word's owner exits, a sleeper becomes its heir, and puts its id in the word only once it runs.
 * Until then a newcomer gets EINVAL, unless the word says that its owner died. Thread T has the id T + 1. */
#include "engine.h"

#include <errno.h>
#include <linux/futex.h>

static struct {
    uint32_t *word; /* the one word that has had sleepers */
    long op;
    unsigned heir; /* MAX_THREADS for none */
} record;

void owners_reset(void)
{
    record.word = NULL;
    record.heir = MAX_THREADS;
}

static void give(uint32_t *word, unsigned thread, uint32_t flags, const void *caller)
{
    atomics_replace32(word, (thread + 1) | flags, caller);
}

static long sleep_until_owner(uint32_t *word, long op, const struct timespec *at, const void *caller)
{
    record.word = word;
    record.op = op;
    atomics_replace32(word, *word | FUTEX_WAITERS, caller);
    counts.futex_waits++;
    for (long result = 0; record.heir != self && (*word & FUTEX_TID_MASK) != self + 1;) {
        if (result == -ETIMEDOUT)
            return result;
        result = kernel_sleep(word, op, at, -1, caller);
    }
    (void)atomics_latest32(word, caller);
    if (record.heir == self) {
        record.heir = MAX_THREADS;
        give(word, self, FUTEX_WAITERS | FUTEX_OWNER_DIED, caller);
    }
    return 0;
}

long owners_lock(uint32_t *word, long op, const struct timespec *at, const void *caller)
{
    uint32_t value = atomics_latest32(word, caller);
    uint32_t owner = value & FUTEX_TID_MASK;
    bool has_heir = word == record.word && record.heir != MAX_THREADS;
    if (owner == self + 1)
        return -EDEADLK;
    if (has_heir && value != (FUTEX_WAITERS | FUTEX_OWNER_DIED))
        return -EINVAL;
    if (!has_heir && owner == 0) {
        give(word, self, value & FUTEX_OWNER_DIED, caller);
        return 0;
    }
    if (!has_heir && sim_has_finished(owner - 1))
        return -ESRCH;
    return (op & FUTEX_CMD_MASK) == FUTEX_TRYLOCK_PI ? -EAGAIN : sleep_until_owner(word, op, at, caller);
}

long owners_unlock(uint32_t *word, long op, const void *caller)
{
    if ((atomics_latest32(word, caller) & FUTEX_TID_MASK) != self + 1)
        return -EPERM;
    /* Linux does so only if a first sleeper arrives during the call, which here is one step. */
    if ((*word & (FUTEX_OWNER_DIED | FUTEX_WAITERS)) == FUTEX_OWNER_DIED)
        return -EINVAL;
    unsigned next = kernel_wake_one(word, op, caller);
    atomics_replace32(word, next != MAX_THREADS ? (next + 1) | FUTEX_WAITERS : 0, caller);
    return 0;
}

void owners_note_exit(unsigned thread)
{
    if (record.word == NULL || kernel_count_sleepers(record.word) == 0)
        record.heir = record.heir == thread ? MAX_THREADS : record.heir;
    else if (record.heir == thread || (*record.word & FUTEX_TID_MASK) == thread + 1)
        record.heir = kernel_wake_one(record.word, record.op, NULL);
}
