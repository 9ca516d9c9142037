/* Shared by the conformance scenarios, which use nothing but the pthread interface and must pass on plain
 * libc too. */
#ifndef TESTS_POSIX_GATE_H
#define TESTS_POSIX_GATE_H

#include "../runner/process.h"
#include "../runner/scenario.h"
#include "../runner/threads.h"

/* The mutex guards the rest. */
struct gate {
    pthread_mutex_t mutex;
    int waiting; /* threads that have begun a wait */
    int returns; /* waits that have returned */
    int tokens;
    pthread_cond_t cond; /* last, so that gate_make can start a page with it */
};

enum mutex_kind { MUTEX_NORMAL, MUTEX_ERRORCHECK, MUTEX_RECURSIVE, MUTEX_ROBUST, MUTEX_INHERIT, MUTEX_KINDS };

/* On pages of its own, which fork children share if `sharing` is PTHREAD_PROCESS_SHARED. Null if the system
 * lacks the kind of mutex. The condition variable is initialised over garbage. */
struct gate *gate_make(enum mutex_kind kind, clockid_t clock, int sharing);

/* Runs `test` on a private gate, then on a process-shared one. */
void with_each_sharing(enum mutex_kind kind, void (*test)(struct gate *gate));

void gate_lock(struct gate *gate);
void gate_unlock(struct gate *gate);

/* Locks the gate once `count` waits have begun, and have had time to fall asleep. */
void gate_lock_when_waiting(struct gate *gate, int count);

/* Thread bodies: one wait; and waiting until there is a token to take. */
void gate_wait_once(void *gate);
void gate_take_token(void *arg);

/* Adds a token and signals. */
void gate_give_token(struct gate *gate);

struct timespec time_after(clockid_t clock, int64_t duration);

#endif
