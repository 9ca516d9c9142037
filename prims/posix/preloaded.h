/* The preloaded pthread_cond functions, under names that no other library can take over. They are for the
 * interfaces that glibc too builds on its own. */
#ifndef LULL_POSIX_PRELOADED_H
#define LULL_POSIX_PRELOADED_H

#include <pthread.h>

int lull_preloaded_init(pthread_cond_t *cond, const pthread_condattr_t *attributes);
int lull_preloaded_destroy(pthread_cond_t *cond);
int lull_preloaded_signal(pthread_cond_t *cond);
int lull_preloaded_broadcast(pthread_cond_t *cond);

/* `at` may be null. */
int lull_preloaded_wait(pthread_cond_t *cond, pthread_mutex_t *mutex, const struct timespec *at);

#endif
