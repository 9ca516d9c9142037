/* Each CPU has two counts of readers, its sides, which all maps share. A reader takes itself off the count
 * that it added itself to. Blocks move from `newer` through `older` to `safe`. The older ones are safe once
 * every count has been seen at 0, a side at a time; `awaited_sides` has a bit for each side that has not.
 * `side` steers new readers away from a side that is awaited, and affects only how soon that empties.
 *
 * A fork child has none of its parent's readers, and so sees the counts wiped. */
#include "quarantine.h"

#include "../../arch/cpu.h"
#include "../../kernel_if/thread_id.h"
#include "../base/fork.h"
#include "../base/thread_local.h"

enum { SIDES = 2, ALL_SIDES = (1 << SIDES) - 1, MAX_CPUS = LULL_UNLESS_TINY(255, 2) };

struct lull_impl_readers {
    _Alignas(LULL_ARCH_MAX_PAGE) uint32_t side;
    uint32_t cpus_in_use; /* only rises */
    uint32_t threads_numbered;
    struct {
        _Alignas(2 * LULL_ARCH_CACHE_LINE) uint32_t counts[SIDES];
    } cpus[MAX_CPUS];
};

/* Exported, as is all of lull's state, so that copies of the library share it. */
LULL_API struct lull_impl_readers lull_impl_map_readers;
LULL_API uint32_t lull_impl_map_readers_state;
struct lull_impl_readers lull_impl_map_readers;
uint32_t lull_impl_map_readers_state;

__attribute__((constructor(101))) static inline void forget_readers_in_fork_children(void)
{
    lull_fork_wipe_if_inherited(&lull_impl_map_readers, sizeof lull_impl_map_readers,
                                &lull_impl_map_readers_state);
}

/* Where finding the CPU would take a system call, each thread counts as a CPU. */
static uint32_t own_cpu(void)
{
    static LULL_IMPL_THREAD_LOCAL uint32_t thread_number; /* plus one */
    int32_t cpu = lull_thread_cpu_if_cheap();
    if (LULL_IMPL_LIKELY(cpu >= 0))
        return (uint32_t)cpu % MAX_CPUS;
    if (thread_number == 0)
        thread_number =
            lull_arch_add32(&lull_impl_map_readers.threads_numbered, 1, LULL_ORDER_RELAXED) % MAX_CPUS + 1;
    return thread_number - 1;
}

uint32_t *lull_quarantine_enter(void)
{
    struct lull_impl_readers *readers = &lull_impl_map_readers;
    forget_readers_in_fork_children();
    uint32_t cpu = own_cpu();

    for (uint32_t in_use;
         LULL_IMPL_UNLIKELY((in_use = lull_arch_load32(&readers->cpus_in_use, LULL_ORDER_RELAXED)) <= cpu);)
        (void)lull_arch_cas32(&readers->cpus_in_use, in_use, cpu + 1, LULL_ORDER_RELAXED);
    uint32_t *count = &readers->cpus[cpu].counts[lull_arch_load32(&readers->side, LULL_ORDER_RELAXED)];
    /* The fence pairs with the one in lull_quarantine_review. Either the review sees this reader and its CPU,
     * or the reader sees all that was done before the review. */
    (void)lull_arch_add32(count, 1, LULL_ORDER_SEQ_CST);
    lull_arch_fence_after_update();
    return count;
}

static bool is_deserted(uint32_t side)
{
    const struct lull_impl_readers *readers = &lull_impl_map_readers;
    for (uint32_t cpu = lull_arch_load32(&readers->cpus_in_use, LULL_ORDER_RELAXED); cpu > 0; cpu--) {
        /* Acquire: pairs with lull_quarantine_leave. */
        if (lull_arch_load32(&readers->cpus[cpu - 1].counts[side], LULL_ORDER_ACQUIRE) != 0)
            return false;
    }
    return true;
}

void lull_quarantine_add(lull_quarantine *quarantine, lull_discard *list)
{
    for (lull_discard *next; list != NULL; list = next) {
        next = list->next;
        list->next = quarantine->newer;
        quarantine->newer = list;
    }
}

void lull_quarantine_review(lull_quarantine *quarantine)
{
    if (quarantine->safe != NULL || lull_quarantine_is_empty(quarantine))
        return;
    forget_readers_in_fork_children();
    if (quarantine->older == NULL) {
        *quarantine = (lull_quarantine){.older = quarantine->newer, .awaited_sides = ALL_SIDES};
        lull_arch_fence(LULL_ORDER_SEQ_CST);
    }
    uint32_t active = lull_arch_load32(&lull_impl_map_readers.side, LULL_ORDER_RELAXED);
    bool may_switch = is_deserted(!active);
    quarantine->awaited_sides &= ~((uint32_t)may_switch << !active | (uint32_t)is_deserted(active) << active);
    if (quarantine->awaited_sides == 0) {
        quarantine->safe = quarantine->older;
        quarantine->older = NULL;
    } else if (may_switch) {
        lull_arch_announce_unordered(&lull_impl_map_readers.side, sizeof active);
        lull_arch_store32(&lull_impl_map_readers.side, !active, LULL_ORDER_RELAXED);
    }
}

void lull_discards_free(lull_discard *list, const lull_allocator *allocator)
{
    for (lull_discard *next; list != NULL; list = next) {
        next = list->next;
        lull_free(allocator, list, list->size);
    }
}

void lull_quarantine_destroy(lull_quarantine *quarantine, const lull_allocator *allocator)
{
    lull_discards_free(quarantine->newer, allocator);
    lull_discards_free(quarantine->older, allocator);
    lull_discards_free(quarantine->safe, allocator);
}
