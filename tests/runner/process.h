/* Child processes, pages and CPUs, for scenarios. */
#ifndef TESTS_PROCESS_H
#define TESTS_PROCESS_H

#include <stddef.h>
#include <sys/types.h>

/* Runs `body` in a fork child, which dies with its parent and exits with 0 if `body` returns. */
pid_t child_start(void (*body)(void *arg), void *arg);

/* Fails unless the child exits with 0. */
void child_join(pid_t child);

/* Sends SIGKILL and reaps the child. Fails if it had ended before. */
void child_kill(pid_t child);

/* Fails unless `body` aborts, having written `message` as a line on standard error. */
void check_aborts(void (*body)(void *arg), void *arg, const char *message);

/* Zeroed pages, private or shared with fork children. */
void *pages_map(size_t size);
void *pages_map_shared(size_t size);
void pages_unmap(void *pages, size_t size);

unsigned cpu_count(void);

/* Confines this thread, and the threads that it starts, to one CPU; and undoes that. */
void use_one_cpu(void);
void use_all_cpus(void);

/* Confines this thread to one of the CPUs that it has now, counting round. */
void use_cpu(unsigned index);

#endif
