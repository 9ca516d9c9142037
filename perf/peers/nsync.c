#include "calls.h"

#include <nsync.h>

static void lock(void *mutex)
{
    nsync_mu_lock(mutex);
}

static void unlock(void *mutex)
{
    nsync_mu_unlock(mutex);
}

static void read_lock(void *mutex)
{
    nsync_mu_rlock(mutex);
}

static void read_unlock(void *mutex)
{
    nsync_mu_runlock(mutex);
}

const struct lock_calls nsync_lock = {NULL, lock, unlock, read_lock, read_unlock, NULL, NULL};
