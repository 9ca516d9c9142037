/* Sites stand in an open hash table and are told apart by their 64-bit hashes alone. So a wait makes only
 * relaxed accesses, which hide no race from a detector. Each release of an `is_ready` pairs with the acquires
 * here and in profile_digest.c. */
#include "profile_table.h"

#include "../base/trie.h"

enum { SITES_WITH_OBJECTS = LULL_PROFILE_SITES / 4 * 3, SITES_WITH_STACKS = LULL_PROFILE_SITES / 8 * 7 };

enum { NO_ROOM = LULL_PROFILE_SITES };

uint64_t lull_profile_hash_of(const lull_profile_where *where)
{
    uint64_t hash =
        lull_trie_path(lull_trie_path(where->object) + 2 * (uint64_t)where->process + where->is_lock);
    for (size_t i = 0; i < where->stack.depth; i++)
        hash = lull_trie_path(hash + where->stack.frames[i]);
    return hash | 1;
}

static bool has_module_for(const lull_profile_table *table, uint32_t process, uint64_t code)
{
    uint64_t count = lull_arch_load64(&table->module_count, LULL_ORDER_RELAXED);
    for (size_t i = 0; i < count && i < LULL_PROFILE_MODULES; i++) {
        const lull_profile_module *each = &table->modules[i];
        if (lull_arch_load32(&each->is_ready, LULL_ORDER_ACQUIRE) && each->process == process &&
            each->module.start <= code && code < each->module.end)
            return true;
    }
    return count >= LULL_PROFILE_MODULES; /* then there is no use in looking */
}

struct addition {
    lull_profile_table *table;
    uint32_t process;
};

static void add_module(const lull_module *module, void *arg)
{
    const struct addition *to = arg;
    if (has_module_for(to->table, to->process, module->start))
        return;
    uint64_t index = lull_arch_add64(&to->table->module_count, 1, LULL_ORDER_RELAXED);
    if (index >= LULL_PROFILE_MODULES)
        return;
    to->table->modules[index].process = to->process;
    to->table->modules[index].module = *module;
    lull_arch_store32(&to->table->modules[index].is_ready, true, LULL_ORDER_RELEASE);
}

/* A reader may come when the process is gone, so the table keeps the list of its modules. */
static void describe(lull_profile_table *table, lull_profile_site *site, const lull_profile_where *where)
{
    site->where = *where;
    bool is_covered = has_module_for(table, where->process, (uintptr_t)describe);
    for (size_t i = 0; is_covered && i < where->stack.depth; i++)
        is_covered = has_module_for(table, where->process, where->stack.frames[i] - 1);
    if (!is_covered)
        lull_modules_visit(add_module, &(struct addition){table, where->process});
    lull_arch_store64(&site->is_ready, true, LULL_ORDER_RELEASE);
}

/* Returns the site's index, or NO_ROOM if it is new and the table already has `limit`. */
static size_t find_or_add(lull_profile_table *table, const lull_profile_where *where, uint32_t limit)
{
    uint64_t hash = lull_profile_hash_of(where);
    for (size_t step = 0; step < LULL_PROFILE_SITES; step++) {
        size_t index = ((hash >> 32) + step) % LULL_PROFILE_SITES;
        lull_profile_site *site = &table->sites[index];
        uint64_t seen = lull_arch_load64(&site->hash, LULL_ORDER_RELAXED);
        if (seen == 0 && lull_arch_load32(&table->site_count, LULL_ORDER_RELAXED) >= limit)
            return NO_ROOM;
        if (seen == 0 && (seen = lull_arch_cas64(&site->hash, 0, hash, LULL_ORDER_RELAXED)) == 0) {
            (void)lull_arch_add32(&table->site_count, 1, LULL_ORDER_RELAXED);
            describe(table, site, where);
            return index;
        }
        if (seen == hash)
            return index;
    }
    return NO_ROOM;
}

lull_profile_site *lull_profile_site_for(lull_profile_table *table, lull_profile_where *where)
{
    size_t index = find_or_add(table, where, SITES_WITH_OBJECTS);
    where->object = 0;
    if (index == NO_ROOM)
        index = find_or_add(table, where, SITES_WITH_STACKS);
    if (index == NO_ROOM)
        index = find_or_add(table, &(lull_profile_where){.is_lock = where->is_lock}, LULL_PROFILE_SITES);
    return index != NO_ROOM ? &table->sites[index] : NULL;
}
