/* Every blocking call behind one interface, so that the rules that hold for all primitives are tested once
 * for all of them: on real threads, in the simulator and under a user's ThreadSanitizer. */
#ifndef TESTS_BLOCKERS_H
#define TESTS_BLOCKERS_H

#include <lull.h>

struct blocker {
    const char *name;
    size_t size;
    /* Makes waits on the zeroed object block. Called by the thread that will release it. May be null. */
    void (*prepare)(void *object);
    /* Uses the untimed call for LULL_FOREVER. */
    int (*wait)(void *object, lull_time deadline);
    /* Lets one wait, now or later, succeed. */
    void (*release)(void *object);
    /* May be null. */
    void (*destroy)(void *object);
};

/* For the containers; null means the default. */
extern const lull_allocator *blocker_allocator;

/* Ended by a null name. */
extern const struct blocker blockers[];

static inline void blocker_prepare(const struct blocker *blocker, void *object)
{
    if (blocker->prepare != NULL)
        blocker->prepare(object);
}

static inline void blocker_destroy(const struct blocker *blocker, void *object)
{
    if (blocker->destroy != NULL)
        blocker->destroy(object);
}

#endif
