/* What a select and a poller both do with their sources. */
#ifndef LULL_SELECT_SOURCES_H
#define LULL_SELECT_SOURCES_H

#include "source.h"

static inline bool lull_sources_are_valid(const lull_source *sources, size_t count)
{
    for (size_t i = 0; i < count; i++) {
        if (sources == NULL || sources[i].impl_object == NULL)
            return false;
    }
    return true;
}

/* Looks at each in turn from `*index` on, going round, and skips those with no object. Leaves `*index` at the
 * first that is ready. */
static inline bool lull_sources_find_ready(const lull_source *sources, size_t count, size_t *index)
{
    for (size_t looks = 0; looks < count; looks++, ++*index) {
        *index = *index < count ? *index : 0;
        if (sources[*index].impl_object != NULL && sources[*index].impl_is_ready(&sources[*index], NULL))
            return true;
    }
    return false;
}

#endif
