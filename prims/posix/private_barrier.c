/* `tally` and `bell` are a crowd's, and `users` is users.h's. A thread is a user before it arrives, so
 * whoever returns from a round sees all of that round among the users. */
#include "private_barrier.h"

#include "../park/crowd.h"
#include "../park/users.h"

static lull_crowd crowd_of(lull_private_barrier *barrier)
{
    return (lull_crowd){&barrier->tally, &barrier->bell};
}

bool lull_private_barrier_arrive(lull_private_barrier *barrier, lull_wait_tally *tally)
{
    lull_users_enter(&barrier->users);
    lull_crowd crowd = crowd_of(barrier);
    lull_crowd_place place;
    lull_crowd_arrival arrival;
    uint32_t collisions = 0;
    while ((arrival = lull_crowd_try_arrive(crowd, lull_crowd_tally(crowd), barrier->parties - 1, true,
                                            &place)) == LULL_CROWD_MISSING)
        lull_pause_after_collision(&collisions);
    if (arrival == LULL_CROWD_LAST) {
        lull_crowd_release(place);
    } else {
        LULL_TALLY(tally, served);
        if (lull_crowd_await(place, barrier, LULL_NO_DEADLINE, true) == LULL_CROWD_SLEPT)
            LULL_TALLY(tally, slept);
        else
            LULL_TALLY(tally, spun);
    }
    lull_users_leave(&barrier->users, LULL_FUTEX_PRIVATE);
    return arrival == LULL_CROWD_LAST;
}

int lull_private_barrier_destroy(lull_private_barrier *barrier)
{
    if (!lull_crowd_is_empty(lull_crowd_tally(crowd_of(barrier))))
        return EBUSY;
    lull_users_await_none(&barrier->users, LULL_FUTEX_PRIVATE);
    return 0;
}
