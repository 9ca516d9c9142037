/** @file
 * Where lull hands work that it should not run itself. */
#ifndef LULL_BASE_EXECUTOR_H
#define LULL_BASE_EXECUTOR_H

#include "api.h"

/** Something that runs tasks, such as a thread pool. lull copies this, and calls it under none of its locks.
 */
typedef struct lull_executor {
    /** Arranges for task(arg) to run once, and returns 0; or refuses, and returns anything else. */
    int (*execute)(void (*task)(void *arg), void *arg, void *context);
    void *context; /**< For `execute`. */
} lull_executor;

#endif
