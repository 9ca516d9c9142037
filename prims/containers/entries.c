/* Each entry is a cell of a slab, and a node of the table. `shape` is its key's size above the cell's offset,
 * and the key is padded with zeros to whole words.
 *
 * A reader may be looking at any entry, so the writer stores all but `timer` atomically, and the reader
 * checks afterwards that what it read belongs together:
 *
 * - `version` is odd while the entry is shut, which is while its value and expiry change, and once it is
 * unlinked.
 * - A released entry first rests, on a list through `value`. The resting ones become free together, after the
 *   table's `changes` has moved. So a reader that has strayed into a reused cell finds out, and one that is
 * stalled keeps no cell from being reused.
 * - Only a whole slab or page must wait for readers, in the quarantine. */
#include "entries.h"

#include "items.h"

enum {
    MAX_RESTING = LULL_UNLESS_TINY(32, 1),
    ATTEMPTS = LULL_UNLESS_TINY(8, 1),
    UPKEEPS_PER_REVIEW = LULL_UNLESS_TINY(32, 1),
    FREES_PER_UPKEEP = 2,
    UPKEEPS_WHEN_DRAINED = 128
};

static size_t words_in(size_t bytes)
{
    return lull_divide_up(bytes, sizeof(uint64_t));
}

LULL_ARCH_INLINE bool has_key(const lull_hash_node *node, const void *arg)
{
    const lull_entry *entry = (const lull_entry *)node;
    const lull_key *key = arg;
    if (lull_entry_key_size(entry) != key->size)
        return false;
    uint64_t difference = 0;
    for (size_t i = 0; i < words_in(key->size); i++)
        difference |=
            lull_arch_load64(&entry->key[i], LULL_ORDER_RELAXED) ^ lull_padded_word(key->bytes, key->size, i);
    return difference == 0;
}

/* Its fences pair with those in lull_entry_shut and lull_hash_table_announce_change. */
LULL_ARCH_INLINE int attempt_get(const lull_entries *entries, const lull_key *key, uint64_t *value)
{
    uint64_t changes = lull_hash_table_changes(&entries->table);
    const lull_entry *entry =
        (const lull_entry *)lull_hash_table_find(&entries->table, key->hash, has_key, key);
    bool is_live = false;
    if (entry != NULL) {
        uint32_t version =
            lull_arch_load32(&entry->version, LULL_ORDER_ACQUIRE); /* pairs with lull_entry_open */
        *value = lull_arch_load64(&entry->value, LULL_ORDER_RELAXED);
        is_live = !lull_expiry_has_passed((lull_time)lull_arch_load64(&entry->expiry, LULL_ORDER_RELAXED));
        if (!is_live)
            lull_arch_fence(LULL_ORDER_SEQ_CST);
        lull_arch_fence(LULL_ORDER_ACQUIRE);
        if (version % 2 != 0 || lull_arch_load32(&entry->version, LULL_ORDER_RELAXED) != version)
            return EAGAIN;
    }
    lull_arch_fence(LULL_ORDER_ACQUIRE);
    return lull_hash_table_changes(&entries->table) != changes ? EAGAIN : is_live ? 0 : ENOENT;
}

int lull_entries_get(const lull_entries *entries, const lull_key *key, void **value)
{
    uint64_t found = 0;
    int result = EAGAIN;
    uint32_t *count = lull_quarantine_enter();
    for (int attempt = 0; attempt < ATTEMPTS && result == EAGAIN; attempt++)
        result = attempt_get(entries, key, &found);
    lull_quarantine_leave(count);
    if (result == 0)
        *value = (void *)(uintptr_t)found;
    return result;
}

lull_entry *lull_entries_find(const lull_entries *entries, const lull_key *key)
{
    return (lull_entry *)lull_hash_table_find(&entries->table, key->hash, has_key, key);
}

static size_t cell_size(size_t key_size)
{
    return sizeof(lull_entry) + key_size;
}

lull_entry *lull_entries_add(lull_entries *entries, const lull_key *key, const lull_allocator *allocator)
{
    uint16_t offset = 0;
    lull_entry *entry = NULL;
    if (key->size <= LULL_MAX_KEY_BYTES && lull_hash_table_make_room(&entries->table, allocator))
        entry = lull_slabs_take(&entries->slabs, cell_size(key->size), &offset, allocator);
    if (entry == NULL)
        return NULL;
    entry->timer = 0;
    lull_arch_store32(&entry->version, 1, LULL_ORDER_RELAXED);
    lull_arch_store64(&entry->value, 0, LULL_ORDER_RELAXED);
    lull_arch_store64(&entry->expiry, LULL_FOREVER, LULL_ORDER_RELAXED);
    lull_arch_store64(&entry->shape, (uint64_t)key->size << LULL_ENTRY_OFFSET_BITS | offset,
                      LULL_ORDER_RELAXED);
    for (size_t i = 0; i < words_in(key->size); i++)
        lull_arch_store64(&entry->key[i], lull_padded_word(key->bytes, key->size, i), LULL_ORDER_RELAXED);
    lull_hash_table_insert(&entries->table, &entry->link, key->hash);
    return entry;
}

void lull_entries_unlink(lull_entries *entries, lull_entry *entry)
{
    lull_arch_store32(&entry->version, entry->version | 1, LULL_ORDER_RELAXED);
    lull_arch_fence(LULL_ORDER_RELEASE); /* pairs with attempt_get */
    (void)lull_hash_table_replace(&entries->table, &entry->link, NULL);
    lull_quarantine_add(&entries->quarantine, lull_hash_table_shrink(&entries->table));
}

static void free_resting(lull_entries *entries, const lull_allocator *allocator)
{
    lull_hash_table_announce_change(&entries->table);
    for (lull_entry *entry = entries->resting, *next; entry != NULL; entry = next) {
        next = (lull_entry *)(uintptr_t)entry->value;
        lull_quarantine_add(&entries->quarantine,
                            lull_slabs_give(&entries->slabs, entry, (uint16_t)entry->shape, allocator));
    }
    entries->resting = NULL;
    entries->resting_count = 0;
}

/* A map that has drained gives back all but a small slab. One that only passes through empty does not churn.
 */
void lull_entries_release(lull_entries *entries, lull_entry *entry, const lull_allocator *allocator)
{
    lull_arch_store64(&entry->value, (uintptr_t)entries->resting, LULL_ORDER_RELAXED);
    entries->resting = entry;
    bool is_empty = entries->table.count == 0;
    bool is_large = cell_size(lull_entry_key_size(entry)) > LULL_MAX_SHARED_CELL;
    if (++entries->resting_count == MAX_RESTING || is_large || (is_empty && entries->slabs.count > 1))
        free_resting(entries, allocator);
    for (int round = is_empty ? UPKEEPS_WHEN_DRAINED : 1; round > 0; round--) {
        if (!lull_entries_upkeep(entries, is_empty || is_large, allocator))
            break;
    }
}

bool lull_entries_upkeep(lull_entries *entries, bool is_urgent, const lull_allocator *allocator)
{
    if (LULL_IMPL_LIKELY(lull_quarantine_is_empty(&entries->quarantine)))
        return false;
    if (is_urgent || ++entries->upkeeps % UPKEEPS_PER_REVIEW == 0)
        lull_quarantine_review(&entries->quarantine);
    int frees = 0;
    for (lull_discard *block;
         frees < FREES_PER_UPKEEP && (block = lull_quarantine_take(&entries->quarantine)) != NULL; frees++) {
        if (block->size == entries->table.pages.block_size)
            lull_stock_give(&entries->table.pages, block, allocator);
        else
            lull_free(allocator, block, block->size);
    }
    return frees > 0;
}

int lull_entries_reserve(lull_entries *entries, size_t count, size_t key_size, lull_stock_order *orders,
                         size_t count_before, const lull_allocator *allocator)
{
    lull_stock spares;
    if (key_size > LULL_MAX_SHARED_CELL - sizeof(lull_entry) ||
        !lull_hash_table_order(&entries->table, count, &orders[count_before]))
        return EINVAL;
    orders[count_before + 1] =
        lull_slabs_order(&spares, count > 0 ? count + MAX_RESTING : 0, cell_size(key_size));
    if (lull_stock_reserve(orders, count_before + LULL_ENTRY_STOCKS, allocator) != 0)
        return ENOMEM;
    entries->table.reserved = count;
    lull_quarantine_add(&entries->quarantine,
                        lull_slabs_reserve(&entries->slabs, &spares, cell_size(key_size)));
    while (lull_entries_upkeep(entries, true, allocator))
        continue;
    return 0;
}

void lull_entries_destroy(lull_entries *entries, const lull_allocator *allocator)
{
    free_resting(entries, allocator);
    lull_quarantine_destroy(&entries->quarantine, allocator);
    lull_slabs_destroy(&entries->slabs, allocator);
    lull_hash_table_destroy(&entries->table, allocator);
}
