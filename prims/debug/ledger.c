/* Known locks stand in a tree by address, for good. Holds are reused. */
#include "ledger.h"

#include "../../kernel_if/report.h"
#include "arena.h"

lull_hold *lull_impl_holds;

static struct ledger {
    lull_arena arena;
    lull_trie_node *locks;
    lull_hold *spare_holds;
} ledger;

void *lull_ledger_take(size_t size)
{
    void *memory = lull_arena_take(&ledger.arena, size);
    if (memory == NULL)
        lull_report_fatal("checking locks", "out of memory");
    return memory;
}

/* The parent's records may be half changed, so their memory is left alone. */
void lull_ledger_clear(void)
{
    lull_arch_announce_unordered(&ledger, sizeof ledger);
    lull_arch_announce_unordered(&lull_impl_holds, sizeof(void *));
    ledger = (struct ledger){0};
    lull_impl_holds = NULL;
}

lull_known_lock *lull_ledger_lock_at(const void *address)
{
    lull_known_lock *lock = (lull_known_lock *)lull_trie_find(ledger.locks, (uintptr_t)address);
    if (lock == NULL) {
        lock = lull_ledger_take(sizeof *lock);
        lock->entry.id = (uintptr_t)address;
        lull_trie_insert(&ledger.locks, &lock->entry);
    }
    return lock;
}

lull_hold *lull_ledger_add_hold(lull_hold **own, lull_known_lock *lock, uint32_t use, const lull_place *place)
{
    lull_hold *hold = ledger.spare_holds != NULL ? ledger.spare_holds : lull_ledger_take(sizeof *hold);
    ledger.spare_holds = hold->older;
    *hold = (lull_hold){
        .address = (void *)lock->entry.id, .use = use, .place = *place, .older = *own, .lock = lock};
    lock->users++;
    return *own = hold;
}

void lull_ledger_set_state(lull_hold *hold, lull_hold_state state)
{
    if (hold->state == LULL_HOLD_HELD) {
        *hold->link_to_held = hold->next_held;
        if (hold->next_held != NULL)
            hold->next_held->link_to_held = hold->link_to_held;
        hold->lock->holders--;
    }
    if (state == LULL_HOLD_HELD) {
        hold->next_held = lull_impl_holds;
        if (hold->next_held != NULL)
            hold->next_held->link_to_held = &hold->next_held;
        hold->link_to_held = &lull_impl_holds;
        lull_impl_holds = hold;
        hold->lock->holders++;
    }
    hold->state = state;
}

void lull_ledger_revoke(lull_hold *hold)
{
    lull_ledger_set_state(hold, LULL_HOLD_ASKING);
    hold->lock->users--;
    hold->lock = NULL;
}

void lull_ledger_remove_hold(lull_hold **own, lull_hold *hold)
{
    if (hold->lock != NULL)
        lull_ledger_revoke(hold);
    while (*own != hold)
        own = &(*own)->older;
    *own = hold->older;
    hold->older = ledger.spare_holds;
    ledger.spare_holds = hold;
}

lull_hold *lull_ledger_any_holder(const lull_known_lock *lock)
{
    lull_hold *hold = lock->holders > 0 ? lull_impl_holds : NULL;
    while (hold != NULL && hold->lock != lock)
        hold = hold->next_held;
    return hold;
}
