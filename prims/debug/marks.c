/* Each access is relaxed. A mark is set under its lock, and read under the checks' own. */
#include "marks.h"

#include "../base/callout.h"
#include "../events/once.h"
#include "../locks/monitor.h"
#include "../locks/pi_mutex.h"
#include "../locks/read_mostly.h"
#include "../locks/synch2.h"

enum { SYNCH2_MARK = 2 };

/* The bits of the 32-bit word at an offset. */
struct bits {
    size_t offset;
    uint32_t mask;
};

static const struct kind {
    const char *name;
    size_t size;
    struct bits mark;
    struct bits held[2]; /* any of them shows a holder */
} kinds[] = {
    [LULL_IMPL_USE_MUTEX] = {"mutex",
                             sizeof(lull_mutex),
                             {0, LULL_IMPL_MUTEX_MARKED},
                             {{0, LULL_IMPL_MUTEX_MARKED - 1}}},
    [LULL_IMPL_USE_MONITOR] = {"monitor",
                               sizeof(lull_monitor),
                               {offsetof(lull_monitor, impl_trust), LULL_IMPL_MONITOR_MARK},
                               {{0, LULL_IMPL_MUTEX_MARKED - 1}}},
    [LULL_IMPL_USE_RWLOCK] = {"rwlock",
                              sizeof(lull_rwlock),
                              {offsetof(lull_rwlock, impl_policy), LULL_IMPL_RWLOCK_MARK},
                              {{0, LULL_IMPL_RWLOCK_WRITER}, {0, -(uint32_t)LULL_IMPL_RWLOCK_READER}}},
    [LULL_IMPL_USE_READ_MOSTLY] = {"read-mostly lock",
                                   sizeof(lull_read_mostly),
                                   {offsetof(lull_rwlock, impl_policy), LULL_IMPL_RWLOCK_MARK},
                                   {{0, LULL_IMPL_RWLOCK_WRITER}}},
    [LULL_IMPL_USE_PI_MUTEX] = {"priority-inheriting mutex",
                                sizeof(lull_pi_mutex),
                                {sizeof(uint32_t), UINT32_MAX},
                                {{0, UINT32_MAX}}},
    [LULL_IMPL_USE_SYNCH2] = {"synch2",
                              sizeof(lull_synch2),
                              {offsetof(lull_synch2, impl_sides[0].impl_let_through), SYNCH2_MARK},
                              {{offsetof(lull_synch2, impl_sides[0].impl_active), 1},
                               {offsetof(lull_synch2, impl_sides[1].impl_active), 1}}},
    [LULL_IMPL_USE_ONCE] = {"once", sizeof(lull_once), {0, 0}, {{offsetof(lull_once, impl_started), 1}}},
};

static const struct kind *kind_of(uint32_t use)
{
    return &kinds[use & LULL_IMPL_USE_KIND];
}

static bool has_any(const void *lock, struct bits bits)
{
    return (lull_arch_load32((const uint32_t *)lock + bits.offset / sizeof(uint32_t), LULL_ORDER_RELAXED) &
            bits.mask) != 0;
}

const char *lull_lock_kind_name(uint32_t use)
{
    return kind_of(use)->name;
}

size_t lull_lock_size(uint32_t use)
{
    return kind_of(use)->size;
}

void lull_lock_mark(void *lock, uint32_t use)
{
    if (use == LULL_IMPL_USE_MUTEX || use == LULL_IMPL_USE_PI_MUTEX)
        return;
    struct bits mark = kind_of(use)->mark;
    uint32_t *word = (uint32_t *)lock + mark.offset / sizeof *word;
    for (uint32_t seen = lull_arch_load32(word, LULL_ORDER_RELAXED); (seen & mark.mask) == 0;)
        seen = lull_arch_cas32(word, seen, seen | mark.mask, LULL_ORDER_RELAXED);
}

static bool shows_a_holder(const void *lock, uint32_t use)
{
    return has_any(lock, kind_of(use)->held[0]) || has_any(lock, kind_of(use)->held[1]);
}

/* A read-mostly lock's readers leave no trace in it. */
static bool is_traceless(uint32_t use)
{
    return use == (LULL_IMPL_USE_READ_MOSTLY | LULL_IMPL_USE_SHARED);
}

bool lull_lock_may_be_held(const void *lock, uint32_t use)
{
    return is_traceless(use) || shows_a_holder(lock, use);
}

bool lull_lock_may_be_held_by_caller(const void *lock, uint32_t use)
{
    if ((use & LULL_IMPL_USE_KIND) == LULL_IMPL_USE_ONCE)
        return lull_callout_is_open(lock);
    return shows_a_holder(lock, use) || (is_traceless(use) && lull_read_mostly_is_read_by_caller != NULL &&
                                         lull_read_mostly_is_read_by_caller(lock));
}

/* The mark is read on both sides, since a mutex has it only while it is free, and an unlock may come in
 * between. */
bool lull_lock_is_new(const void *lock, uint32_t use)
{
    return !has_any(lock, kind_of(use)->mark) && !shows_a_holder(lock, use) &&
           !has_any(lock, kind_of(use)->mark);
}

/* Other data passes for a lock only by having exactly the bytes of one at rest. */
bool lull_lock_is_at_rest(const void *lock, uint32_t kind)
{
    uint32_t state = lull_arch_load32(lock, LULL_ORDER_RELAXED);
    if (kind == LULL_IMPL_USE_MUTEX)
        return state == LULL_IMPL_MUTEX_MARKED;
    return has_any(lock, kind_of(kind)->mark) && state <= (kind == LULL_IMPL_USE_SYNCH2 ? 1 : 0) &&
           !shows_a_holder(lock, kind);
}

bool lull_lock_passes_writers(const void *lock, uint32_t use)
{
    return use == (LULL_IMPL_USE_RWLOCK | LULL_IMPL_USE_SHARED) &&
           has_any(lock, (struct bits){offsetof(lull_rwlock, impl_policy), LULL_RWLOCK_PREFER_READERS});
}
