/* lull's spin in front of one of libc's blocking calls. The object stays libc's, and lull takes it only by
 * libc's try call, so kinds, owners, priorities and process sharing are as libc has them. */
#ifndef LULL_POSIX_ALL_FRONT_H
#define LULL_POSIX_ALL_FRONT_H

#include "../libc.h"
#include "../stats.h"
#include "../timespec.h"

/* The three forms of a blocking call. */
typedef enum lull_front_form { LULL_FRONT_UNTIMED, LULL_FRONT_TIMED, LULL_FRONT_CLOCKED } lull_front_form;

/* A call, as the program made it. */
typedef struct lull_front_call {
    void *object;
    lull_front_form form;
    clockid_t clock;
    const struct timespec *at;
} lull_front_call;

#define UNTIMED_CALL(object) (&(lull_front_call){object, LULL_FRONT_UNTIMED, CLOCK_REALTIME, NULL})
#define TIMED_CALL(object, at) (&(lull_front_call){object, LULL_FRONT_TIMED, CLOCK_REALTIME, at})
#define CLOCKED_CALL(object, clock, at) (&(lull_front_call){object, LULL_FRONT_CLOCKED, clock, at})

typedef struct lull_front {
    int (*try_once)(void *object); /* returns EBUSY, or else the call's result */
    int (*forward)(void *call);    /* makes the lull_front_call in libc */
    lull_posix_kind kind;
} lull_front;

/* libc refuses some bad times and clocks even if it need not wait, so it must see them all. */
bool lull_front_is_well_formed(const lull_front_call *call);

/* For a well-formed call whose object is busy. */
int lull_front_wait(const lull_front *front, lull_front_call *call);

/* Tries, spins, and then forwards the call. */
int lull_front_run(const lull_front *front, lull_front_call *call);

#endif
