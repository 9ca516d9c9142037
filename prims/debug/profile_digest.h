/* A profile's table, made fit to show: its sites gathered by object and call site, sorted, and with names. */
#ifndef LULL_DEBUG_PROFILE_DIGEST_H
#define LULL_DEBUG_PROFILE_DIGEST_H

#include "names.h"
#include "profile.h"
#include "profile_table.h"

typedef struct lull_profile_row {
    lull_trie_node entry;
    lull_profile_where where; /* its stack begins at the call site */
    lull_profile_counts counts;
} lull_profile_row;

typedef struct lull_profile_digest {
    lull_names names;
    lull_trie_node *rows; /* ranked so that the longest total is at the root */
} lull_profile_digest;

/* A row has at most `depth` frames, and stands for all sites that agree in those. The table may be null, or
 * be changing. Returns 0 or ENOMEM; either way, destroy `names` afterwards. */
int lull_profile_digest_make(lull_profile_digest *digest, const lull_profile_table *table,
                             const lull_impl_tracer *tracer, size_t depth);

/* Removes the row with the longest total and returns it, or null. */
const lull_profile_row *lull_profile_digest_next(lull_profile_digest *digest);

void lull_profile_digest_describe(lull_profile_digest *digest, const lull_profile_row *row,
                                  lull_profile_entry *entry);

/* lull_profile_write for any table. */
int lull_profile_write_table(const lull_profile_table *table, const lull_impl_tracer *tracer, int fd,
                             lull_profile_format format);

#endif
