/* The peers that may be missing from a build. */
#ifndef PERF_PEERS_H
#define PERF_PEERS_H

#include "../workloads/workload.h"

struct peer {
    enum library library;
    const char *name;
    const char *package; /* Debian's */
    const char *version; /* null if it is missing */
};

/* Ended by a null name. */
extern const struct peer optional_peers[];

bool library_is_built(enum library library);

/* Names the missing ones on standard error. */
void peers_report_missing(void);

#endif
