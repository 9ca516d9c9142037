/* The inside of an expire map. */
#ifndef LULL_CONTAINERS_EXPIRIES_H
#define LULL_CONTAINERS_EXPIRIES_H

#include "entries.h"
#include "expire_map.h"
#include "schedule.h"

typedef struct lull_impl_expiries {
    lull_expire_map_callback *on_leave;
    void *context;
    char gap[LULL_ARCH_CACHE_LINE]; /* from whatever the allocator has put before the lines that gets read */
    lull_entries entries;
    lull_schedule schedule;
    uint32_t worker; /* the fork generation of the lent thread, or 0; a closed schedule asks it to stop */
} lull_expiries;

/* Reports up to `limit` expired values, and returns how many. If it `waits`, it sleeps until each is due, and
 * ends when the schedule is closed. Takes the mutex itself. */
size_t lull_expiries_sweep(lull_expiries *self, size_t limit, bool waits);

#endif
