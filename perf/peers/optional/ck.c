/* Concurrency Kit, which only ever spins. */
#include "../calls.h"

#include <ck_barrier.h>
#include <ck_brlock.h>

const char ck_version[] = PEER_VERSION;

static _Thread_local _Alignas(128) ck_brlock_reader_t reader;

static void add_reader(void *lock)
{
    ck_brlock_read_register(lock, &reader);
}

static void remove_reader(void *lock)
{
    ck_brlock_read_unregister(lock, &reader);
}

static void write_lock(void *lock)
{
    ck_brlock_write_lock(lock);
}

static void write_unlock(void *lock)
{
    ck_brlock_write_unlock(lock);
}

static void read_lock(void *lock)
{
    ck_brlock_read_lock(lock, &reader);
}

static void read_unlock(void *lock)
{
    (void)lock;
    ck_brlock_read_unlock(&reader);
}

const struct lock_calls ck_big_reader_lock = {NULL,        write_lock, write_unlock, read_lock,
                                              read_unlock, add_reader, remove_reader};

static unsigned party_count;
static _Thread_local ck_barrier_centralized_state_t party;

static void init_barrier(void *barrier, unsigned parties)
{
    (void)barrier;
    party_count = parties;
}

static void arrive(void *barrier)
{
    ck_barrier_centralized(barrier, &party, party_count);
}

const struct barrier_calls ck_spinning_barrier = {init_barrier, arrive};
