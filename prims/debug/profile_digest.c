/* Another process may have written anything into a shared table, so no number in it is trusted. Each acquire
 * pairs with a release in profile_table.c. */
#include "profile_digest.h"

#include "profile_own.h"

static uint64_t get(const uint64_t *word)
{
    return lull_arch_load64(word, LULL_ORDER_RELAXED);
}

static void add_counts(lull_profile_counts *sum, const lull_profile_counts *counts)
{
    uint64_t longest = get(&counts->longest_ns);
    sum->spun += get(&counts->spun);
    sum->waits += get(&counts->waits);
    sum->total_ns += get(&counts->total_ns);
    sum->longest_ns = longest > sum->longest_ns ? longest : sum->longest_ns;
}

static lull_profile_where trimmed(lull_names *names, lull_profile_where where, size_t depth)
{
    lull_stack *stack = &where.stack;
    stack->depth = stack->depth < LULL_STACK_FRAMES ? stack->depth : LULL_STACK_FRAMES;
    size_t first = lull_names_find_call_site(names, where.process, stack);
    lull_stack rest = {.depth = stack->depth - first < depth ? stack->depth - first : depth};
    for (size_t i = 0; i < rest.depth; i++)
        rest.frames[i] = stack->frames[first + i];
    where.stack = rest;
    return where;
}

static int add_site(lull_profile_digest *digest, const lull_profile_site *site, size_t depth)
{
    lull_profile_where where = trimmed(&digest->names, site->where, depth);
    uint64_t id = lull_profile_hash_of(&where);
    lull_profile_row *row = (lull_profile_row *)lull_trie_remove(&digest->rows, id);
    if (row == NULL && (row = lull_arena_take(&digest->names.arena, sizeof *row)) == NULL)
        return ENOMEM;
    row->where = where;
    add_counts(&row->counts, &site->counts);
    row->entry = (lull_trie_node){.id = id, .rank = UINT64_MAX - row->counts.total_ns};
    lull_trie_insert(&digest->rows, &row->entry);
    return 0;
}

int lull_profile_digest_make(lull_profile_digest *digest, const lull_profile_table *table,
                             const lull_impl_tracer *tracer, size_t depth)
{
    *digest = (lull_profile_digest){.names.tracer = tracer};
    if (table == NULL)
        return 0;
    for (size_t i = 0; i < LULL_PROFILE_MODULES && i < get(&table->module_count); i++) {
        if (lull_arch_load32(&table->modules[i].is_ready, LULL_ORDER_ACQUIRE))
            lull_names_add_module(&digest->names, table->modules[i].process, &table->modules[i].module);
    }
    int error = 0;
    for (size_t i = 0; error == 0 && i < LULL_PROFILE_SITES; i++) {
        const lull_profile_site *site = &table->sites[i];
        if (get(&site->counts.waits) != 0 && lull_arch_load64(&site->is_ready, LULL_ORDER_ACQUIRE))
            error = add_site(digest, site, depth);
    }
    return error;
}

const lull_profile_row *lull_profile_digest_next(lull_profile_digest *digest)
{
    return digest->rows != NULL ? (const lull_profile_row *)lull_trie_remove(&digest->rows, digest->rows->id)
                                : NULL;
}

void lull_profile_digest_describe(lull_profile_digest *digest, const lull_profile_row *row,
                                  lull_profile_entry *entry)
{
    const lull_profile_where *where = &row->where;
    *entry = (lull_profile_entry){
        .object = (const void *)where->object,
        .call_site = (const void *)where->stack.frames[0],
        .is_lock = where->is_lock != 0,
        .waits = row->counts.waits,
        .spun = row->counts.spun < row->counts.waits ? row->counts.spun : row->counts.waits,
        .total_ns = row->counts.total_ns,
        .longest_ns = row->counts.longest_ns,
    };
    lull_text object = LULL_TEXT_IN(entry->object_name, -1);
    lull_text call_site = LULL_TEXT_IN(entry->call_site_name, -1);
    if (where->object != 0)
        lull_names_write_object(&digest->names, &object, where->process, where->object);
    else
        lull_text_add(&object, "(others)");
    if (where->stack.depth > 0)
        lull_names_write_call(&digest->names, &call_site, where->process, where->stack.frames[0]);
    else
        lull_text_add(&call_site, "(unknown)");
}

int lull_profile_read(lull_profile_entry *entries, size_t capacity, size_t *count)
{
    const lull_impl_tracer tracer = lull_profile_own_tracer();
    lull_profile_digest digest;
    int error = lull_profile_digest_make(&digest, lull_profile_own_table(), &tracer, 1);
    *count = 0;
    for (const lull_profile_row *row;
         error == 0 && *count < capacity && (row = lull_profile_digest_next(&digest)) != NULL;)
        lull_profile_digest_describe(&digest, row, &entries[(*count)++]);
    lull_names_destroy(&digest.names);
    return error;
}
