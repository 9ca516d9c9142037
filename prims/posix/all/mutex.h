/* The mutex calls of liblull-pthread-all.so, under names that no other library can take over. */
#ifndef LULL_POSIX_ALL_MUTEX_H
#define LULL_POSIX_ALL_MUTEX_H

#include <pthread.h>

int lull_front_mutex_lock(pthread_mutex_t *mutex);
int lull_front_mutex_lock_timed(pthread_mutex_t *mutex, const struct timespec *at);
int lull_front_mutex_unlock(pthread_mutex_t *mutex);

#endif
