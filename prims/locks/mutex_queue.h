/* The mutex's queue, for primitives whose waiters need a mutex when they wake. Moving a sleeper to the queue
 * spares it waking into a held lock. */
#ifndef LULL_LOCKS_MUTEX_QUEUE_H
#define LULL_LOCKS_MUTEX_QUEUE_H

#include "../park/contend.h"
#include "mutex.h"

enum { LULL_TOKEN_ON_DUTY = LULL_TOKEN_RETRY + 1 }; /* see mutex.c */

/* Takes over the duty to unpark a list of lull_contender that are in no queue. Each will be unparked when
 * `mutex` is likely to be free, and must pass its token to lull_mutex_resume. */
void lull_mutex_adopt(lull_mutex *mutex, lull_waiter *list);

/* Takes the mutex, for a waiter that got `token` from lull_park. LULL_TOKEN_NONE is allowed. */
void lull_mutex_resume(lull_mutex *mutex, uint32_t token);

#endif
