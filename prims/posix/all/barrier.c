/* pthread_barrier_t. It has no try call to spin on, so a private one is wholly lull's. A process-shared one
 * goes to libc, so that a peer process needs no lull. Every barrier must be initialised, and libc's init
 * leaves the first word a count that never comes near MARK. */
#include "../../../kernel_if/report.h"
#include "../libc.h"
#include "../private_barrier.h"
#include "../stats.h"

#include <limits.h>
#include <pthread.h>

#define MARK UINT32_C(0xe1000000)
enum { MAX_STRANGERS = 1 << 24, MAX_PARTIES = INT_MAX - 1 };

_Static_assert(sizeof(lull_private_barrier) <= sizeof(pthread_barrier_t), "must fit");

/* Null if it is libc's. Each wait that goes around lull adds one to the mark. */
static lull_private_barrier *own_of(pthread_barrier_t *barrier, const char *call)
{
    lull_private_barrier *own = (lull_private_barrier *)barrier;
    uint32_t strangers = lull_arch_load32(&own->mark, LULL_ORDER_RELAXED) - MARK;
    if (strangers > 0 && strangers < MAX_STRANGERS)
        lull_report_fatal(call, "libc has waited on a barrier of lull's; a library that is opened with "
                                "RTLD_DEEPBIND or dlmopen goes around the preload");
    return strangers == 0 ? own : NULL;
}

LULL_API int pthread_barrier_init(pthread_barrier_t *barrier, const pthread_barrierattr_t *attr,
                                  unsigned count)
{
    int sharing = PTHREAD_PROCESS_PRIVATE;
    if (attr != NULL)
        (void)pthread_barrierattr_getpshared(attr, &sharing);
    if (sharing != PTHREAD_PROCESS_PRIVATE || count == 0 || count > MAX_PARTIES)
        return IN_LIBC(pthread_barrier_init)(barrier, attr, count);
    *(lull_private_barrier *)barrier = (lull_private_barrier){.mark = MARK, .parties = count};
    return 0;
}
ALSO_AT(pthread_barrier_init, LULL_GLIBC_FIRST);

LULL_API int pthread_barrier_destroy(pthread_barrier_t *barrier)
{
    lull_private_barrier *own = own_of(barrier, __func__);
    return own != NULL ? lull_private_barrier_destroy(own) : IN_LIBC(pthread_barrier_destroy)(barrier);
}
ALSO_AT(pthread_barrier_destroy, LULL_GLIBC_FIRST);

LULL_API int pthread_barrier_wait(pthread_barrier_t *barrier)
{
    lull_private_barrier *own = own_of(barrier, __func__);
    if (own != NULL)
        return lull_private_barrier_arrive(own, lull_posix_tally(LULL_POSIX_BARRIER))
                   ? PTHREAD_BARRIER_SERIAL_THREAD
                   : 0;
    lull_posix_count_forwarded(LULL_POSIX_BARRIER);
    return IN_LIBC(pthread_barrier_wait)(barrier);
}
ALSO_AT(pthread_barrier_wait, LULL_GLIBC_FIRST);
