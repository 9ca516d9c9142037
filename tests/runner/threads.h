/* Named threads that a scenario can observe, and that the watchdog lists. */
#ifndef TESTS_THREADS_H
#define TESTS_THREADS_H

#include <pthread.h>
#include <stdatomic.h>
#include <stdbool.h>
#include <stdint.h>
#include <time.h>

struct thread {
    const char *name;
    void (*body)(void *arg);
    void *arg;
    int64_t started_at; /* on the monotonic clock */
    pthread_t handle;
    atomic_int id;
    atomic_bool finished;
    struct thread *next;
};

#define START(body, arg) thread_start(#body, body, arg)
struct thread *thread_start(const char *name, void (*body)(void *arg), void *arg);

/* Returns the thread's result: null, or PTHREAD_CANCELED. */
void *thread_join(struct thread *thread);

/* Waits until the thread sleeps in a futex, and returns the word. Fails if the thread finishes instead. */
uint32_t *thread_await_sleep(struct thread *thread);

/* Set it if the plain futex waits that musl makes are to count as sleeps. */
extern bool threads_may_sleep_in_libc;

/* START, then thread_await_sleep. */
#define START_BLOCKED(body, arg) thread_start_blocked(#body, body, arg)
struct thread *thread_start_blocked(const char *name, void (*body)(void *arg), void *arg);

/* How often the thread has gone to sleep. */
long thread_sleep_count(const struct thread *thread);

/* Whether that count has moved from `sleeps`. Beside ThreadSanitizer lull cuts every sleep into slices, so
 * there a move counts only while the thread is too young for a slice to have ended. */
bool thread_was_woken(const struct thread *thread, long sleeps);

/* Sends a signal that does nothing, with or without SA_RESTART. */
void thread_interrupt(struct thread *thread, bool restart);

/* Wakes whoever sleeps on the thread's futex word, without changing it. */
void thread_wake_for_nothing(const struct thread *thread);

/* Prints each unfinished thread and where it is. */
void threads_describe(void);

int64_t clock_ns(clockid_t clock);
void sleep_ns(int64_t duration);

#endif
