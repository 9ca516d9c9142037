/* An object's first waiter stands in its queue, so that the many objects with just one leave the crowds to
 * others. Waiters join and leave a crowd, and its round ends, only under the queue's lock. */
#include "gathering.h"

#include "../park/crowd_pool.h"

enum { TOKEN_RECALLED = LULL_TOKEN_WOKEN + 1 };

static int time_out(lull_waitq *queue, void *object, lull_deadline deadline,
                    lull_gathering_timeout *on_timeout)
{
    if (on_timeout != NULL)
        on_timeout(object);
    lull_waitq_unlock(queue);
    return lull_deadline_error(deadline);
}

int lull_gathering_wait_in_queue(lull_waitq *queue, void *object, lull_deadline deadline,
                                 lull_gathering_timeout *on_timeout)
{
    lull_waiter waiter = {0};
    lull_waitq_push_back(queue, &waiter);
    lull_waitq_unlock(queue);

    lull_spinner spinner;
    lull_spinner_begin(&spinner, object, LULL_WAIT_EVENT, deadline);
    uint32_t token = lull_park(&waiter.parker, &spinner, deadline);
    lull_spinner_end(&spinner, token != LULL_TOKEN_NONE);
    if (token == LULL_TOKEN_NONE &&
        lull_waitq_lock_if_queued(&waiter, lull_waitq_key_of(object, LULL_KEY_OBJECT)) == NULL)
        token = lull_park_for_token(&waiter.parker);
    if (token != LULL_TOKEN_NONE)
        return token == TOKEN_RECALLED ? EAGAIN : 0;
    lull_waitq_remove(queue, &waiter);
    return time_out(queue, object, deadline, on_timeout);
}

int lull_gathering_wait(lull_waitq *queue, void *object, lull_deadline deadline,
                        lull_gathering_timeout *on_timeout)
{
    lull_crowd_place place;
    do {
        if (queue->first == NULL || !lull_crowd_borrow(queue, object))
            return lull_gathering_wait_in_queue(queue, object, deadline, on_timeout);
    } while (lull_crowd_arrive(object, UINT32_MAX, true, &place) == LULL_CROWD_MISSING);
    lull_waitq_unlock(queue);
    if (lull_crowd_await(place, object, deadline, false) != LULL_CROWD_TIMED_OUT)
        return 0;
    (void)lull_waitq_lock_object(object);
    if (lull_crowd_leave(place))
        return time_out(queue, object, deadline, on_timeout);
    lull_waitq_unlock(queue);
    return 0;
}

void lull_gathering_release(lull_waitq *queue, const void *object)
{
    lull_crowd_place place;
    lull_waiter *queued = lull_waitq_remove_all(queue);
    bool has_crowd = lull_crowd_arrive(object, 1, false, &place) == LULL_CROWD_LAST;
    lull_waitq_unlock(queue);
    if (has_crowd)
        lull_crowd_release(place);
    lull_unpark_all(queued, LULL_TOKEN_WOKEN);
}

void lull_gathering_recall(lull_waitq *queue)
{
    lull_waiter *queued = lull_waitq_remove_all(queue);
    lull_waitq_unlock(queue);
    lull_unpark_all(queued, TOKEN_RECALLED);
}
