/* Waiting for one reader to leave its section. */
#ifndef LULL_RCU_OUTLAST_H
#define LULL_RCU_OUTLAST_H

#include "../../kernel_if/clock.h"
#include "registry.h"

typedef struct lull_rcu_section {
    /* Must acquire from the reader's word. */
    bool (*is_open)(const lull_rcu_reader *reader, const void *object);
    const void *object;
    const char *call; /* to name in an abort if membarrier has stopped working; null to poll instead */
} lull_rcu_section;

/* For a reader that has just been seen inside. Returns false if it still is at the deadline. */
bool lull_rcu_outlast(lull_rcu_reader *reader, const lull_rcu_section *section, lull_deadline deadline);

#endif
