/* Every kind of source behind one interface, for the tests of select and of the poller. */
#ifndef TESTS_SELECTABLES_H
#define TESTS_SELECTABLES_H

#include "blockers.h"

struct selectable {
    const char *name; /* of the blocker that prepares, releases and destroys it */
    lull_source (*source)(void *object);
    bool is_used_up; /* by a wait, so that it is not ready again until the next release */
};

/* Ended by a null name. The delay queue, whose source depends on time, is the last. */
extern const struct selectable selectables[];

const struct blocker *blocker_of(const struct selectable *selectable);

#endif
