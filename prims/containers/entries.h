/* The expire map's keys and values. One thread at a time changes them, under the map's mutex, while any
 * number look keys up with no lock. */
#ifndef LULL_CONTAINERS_ENTRIES_H
#define LULL_CONTAINERS_ENTRIES_H

#include "hash_table.h"
#include "siphash.h"
#include "slabs.h"

/* entries.c explains it. */
typedef struct lull_entry {
    lull_hash_node link;
    uint64_t value;
    uint64_t expiry;
    uint32_t version;
    uint32_t timer; /* the map's own */
    uint64_t shape;
    uint64_t key[];
} lull_entry;

/* With a longer key an entry's `shape` would overflow, and no machine could hold it. */
#define LULL_MAX_KEY_BYTES ((UINT64_C(1) << 48) - 1)
enum { LULL_ENTRY_STOCKS = 2 };

typedef struct lull_entries {
    uint64_t seed[2];
    lull_hash_table table;
    lull_entry *resting;
    uint32_t resting_count;
    uint32_t upkeeps;
    lull_quarantine quarantine;
    lull_slabs slabs;
} lull_entries;

typedef struct lull_key {
    const void *bytes;
    size_t size;
    uint64_t hash;
} lull_key;

/* Needs no lock. */
static inline lull_key lull_entries_key(const lull_entries *entries, const void *bytes, size_t size)
{
    return (lull_key){bytes, size, lull_siphash(entries->seed, bytes, size)};
}

/* Needs no lock. Returns 0, ENOENT if the key is absent or has expired, or EAGAIN if writers kept getting in
 * its way. */
int lull_entries_get(const lull_entries *entries, const lull_key *key, void **value);

/* The rest need the mutex. */

/* Perhaps expired; null if there is none. */
lull_entry *lull_entries_find(const lull_entries *entries, const lull_key *key);

/* Returns an entry that is shut, or null if there is no memory. */
lull_entry *lull_entries_add(lull_entries *entries, const lull_key *key, const lull_allocator *allocator);

/* Readers leave a shut entry alone. Shut it before deciding by the clock that it is live, or a reader that
 * has just found it expired could later find it live again. The fences and the release pair with entries.c's
 * attempt_get. */
static inline void lull_entry_shut(lull_entry *entry)
{
    if (entry->expiry == LULL_FOREVER) {
        lull_arch_store32(&entry->version, entry->version | 1, LULL_ORDER_RELAXED);
        lull_arch_fence(LULL_ORDER_RELEASE);
    } else {
        (void)lull_arch_swap32(&entry->version, entry->version | 1, LULL_ORDER_SEQ_CST);
        lull_arch_fence_after_update();
    }
}

static inline void lull_entry_open(lull_entry *entry, void *value, lull_time expiry)
{
    lull_arch_store64(&entry->value, (uintptr_t)value, LULL_ORDER_RELAXED);
    lull_arch_store64(&entry->expiry, (uint64_t)expiry, LULL_ORDER_RELAXED);
    lull_arch_store32(&entry->version, entry->version + 1, LULL_ORDER_RELEASE);
}

/* Shuts the entry for good. It stays readable until it is released. */
void lull_entries_unlink(lull_entries *entries, lull_entry *entry);
void lull_entries_release(lull_entries *entries, lull_entry *entry, const lull_allocator *allocator);

/* Frees a little of what readers have finished with. Call it with each change. Returns whether it freed any.
 */
bool lull_entries_upkeep(lull_entries *entries, bool is_urgent, const lull_allocator *allocator);

/* For `count` entries with keys of up to `key_size` bytes, together with `count_before` other orders, after
 * which there must be room for LULL_ENTRY_STOCKS more. Returns 0, EINVAL or ENOMEM. */
int lull_entries_reserve(lull_entries *entries, size_t count, size_t key_size, lull_stock_order *orders,
                         size_t count_before, const lull_allocator *allocator);

/* Every entry must have been released. */
void lull_entries_destroy(lull_entries *entries, const lull_allocator *allocator);

enum { LULL_ENTRY_OFFSET_BITS = 16 };

static inline size_t lull_entry_key_size(const lull_entry *entry)
{
    return lull_arch_load64(&entry->shape, LULL_ORDER_RELAXED) >> LULL_ENTRY_OFFSET_BITS;
}

static inline bool lull_expiry_has_passed(lull_time expiry)
{
    return expiry != LULL_FOREVER && expiry <= lull_now();
}

#endif
