/* A condition variable with a foreign lock, by each of the three algorithms. A lull_mutex stands in for the
 * pthread mutex. */
#ifndef SIM_SCENARIOS_DROP_IN_H
#define SIM_SCENARIOS_DROP_IN_H

#include "../../../prims/locks/cond_queue.h"
#include "../../../prims/posix/late_wakes.h"
#include "../../../prims/posix/private_cond.h"
#include "../../../prims/posix/shared_cond.h"
#include "../sim.h"

enum algorithm { PRIVATE, SHARED, IN_TABLE, ALGORITHMS };
enum fate { SLEEPS, TIMES_OUT, IS_CANCELLED, CANNOT_UNLOCK };

/* The mutex guards the counts. */
extern struct scene {
    lull_mutex mutex;
    enum algorithm algorithm;
    bool naps;
    bool lacks_traits; /* as a robust mutex does */
    int tries;         /* that have succeeded */
    void *cond;
    int waiting;
    int woken;
} scene;

/* The shared one's tickets wrap at once. */
void make_cond(enum algorithm algorithm);

/* Needs the mutex, unless the fate is CANNOT_UNLOCK. */
int wait_on_cond(enum fate fate, lull_deadline deadline);

/* A thread body: locks, waits once and unlocks. */
void wait_once(void *arg); /* takes a fate */

/* Starts that, and lets it go to sleep. */
unsigned spawn_waiter(enum fate fate);

void signal_one(void);
void broadcast_and_free(void);

#endif
