/* Holds no state of its own. libc's calls order memory. */
#include "front.h"

const bool lull_posix_all = true;

bool lull_front_is_well_formed(const lull_front_call *call)
{
    return call->form == LULL_FRONT_UNTIMED ||
           (call->at != NULL && lull_posix_is_valid_time(call->at) && lull_posix_is_wait_clock(call->clock));
}

int lull_front_wait(const lull_front *front, lull_front_call *call)
{
    return lull_spin_then_block(&(lull_foreign_spin){
        .try_once = front->try_once,
        .object = call->object,
        .block = front->forward,
        .arg = call,
        .kind = front->kind == LULL_POSIX_SEMAPHORE ? LULL_WAIT_EVENT : LULL_WAIT_LOCK,
        .deadline =
            call->form == LULL_FRONT_UNTIMED ? LULL_NO_DEADLINE : lull_posix_deadline(call->clock, call->at),
        .tally = lull_posix_tally(front->kind),
    });
}

int lull_front_run(const lull_front *front, lull_front_call *call)
{
    if (!lull_front_is_well_formed(call))
        return front->forward(call);
    int result = front->try_once(call->object);
    return result != EBUSY ? result : lull_front_wait(front, call);
}
