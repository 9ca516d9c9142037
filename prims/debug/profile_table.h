/* The profile's counts, in one block with no pointers and no lock. lull-run shares such a block with the
 * processes that it runs, so that it can read it however they end. Zero bytes are an empty table.
 *
 * A site is one object, kind of wait and call stack in one process. Sites are never removed. */
#ifndef LULL_DEBUG_PROFILE_TABLE_H
#define LULL_DEBUG_PROFILE_TABLE_H

#include "../../kernel_if/modules.h"
#include "stack.h"

/* "lullprf" and the layout's version, for a table that is shared. */
#define LULL_PROFILE_LABEL UINT64_C(0x016672706c6c756c)

enum { LULL_PROFILE_SITES = 1 << 14, LULL_PROFILE_MODULES = 2000 };

typedef struct lull_profile_where {
    uint32_t process; /* numbered as they attach; a fork child keeps its parent's number */
    uint32_t is_lock;
    uint64_t object;
    lull_stack stack;
} lull_profile_where;

typedef struct lull_profile_counts {
    uint64_t waits;
    uint64_t spun;
    uint64_t total_ns;
    uint64_t longest_ns;
} lull_profile_counts;

typedef struct lull_profile_site {
    uint64_t hash;     /* of `where`; 0 while the site is free */
    uint64_t is_ready; /* `where` has been written */
    lull_profile_counts counts;
    lull_profile_where where;
} lull_profile_site;

typedef struct lull_profile_module {
    uint32_t is_ready;
    uint32_t process;
    lull_module module;
} lull_profile_module;

typedef struct lull_profile_table {
    uint64_t label;
    uint32_t processes;
    uint32_t site_count;
    uint64_t module_count; /* may pass the limit */
    _Alignas(64) lull_profile_site sites[LULL_PROFILE_SITES];
    lull_profile_module modules[LULL_PROFILE_MODULES];
} lull_profile_table;

/* Never 0. */
uint64_t lull_profile_hash_of(const lull_profile_where *where);

/* Finds or adds the site, or returns null. As the table fills up it first drops the object from `*where`, and
 * then the stack. */
lull_profile_site *lull_profile_site_for(lull_profile_table *table, lull_profile_where *where);

#endif
