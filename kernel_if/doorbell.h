/* A file descriptor that a process makes readable itself, at once or at a given time. It is an eventfd; or,
 * with a timer, an epoll descriptor that holds an eventfd and a timerfd. All are closed on exec. */
#ifndef LULL_KERNEL_IF_DOORBELL_H
#define LULL_KERNEL_IF_DOORBELL_H

#include "clock.h"

typedef struct lull_doorbell {
    int fd;
    int event_fd;
    int timer_fd; /* negative if there is none */
    int64_t timer_at;
} lull_doorbell;

/* Returns 0 or the kernel's error. */
int lull_doorbell_open(lull_doorbell *bell, bool has_timer);
void lull_doorbell_close(lull_doorbell *bell);

/* Any thread may ring, even in a signal handler. The descriptor is readable until the next silence. */
void lull_doorbell_ring(const lull_doorbell *bell);
void lull_doorbell_silence(const lull_doorbell *bell);

/* Makes it readable from `at` on the monotonic clock, and not for any earlier setting. `at` is in the future,
 * and INT64_MAX if there is no timer. */
void lull_doorbell_set_timer(lull_doorbell *bell, int64_t at);

#endif
