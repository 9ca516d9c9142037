/* Each process reports its own waits: a fork child starts from zero.
 *
 * Some programs close standard error in their own exit handlers, so the report goes to a copy of it. A
 * program may also close that copy and reuse its number, so it is used only while it is still the same file.
 */
#include "stats.h"

#include "../../kernel_if/environment.h"
#include "../../kernel_if/report.h"

#include <fcntl.h>
#include <inttypes.h>
#include <pthread.h>
#include <stdio.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

enum { LOWEST_COPY = 100 }; /* clear of the numbers that shells and daemons assign */

static uint32_t counting;
static struct counts {
    lull_wait_tally tallies[LULL_POSIX_KINDS];
    uint64_t forwarded[LULL_POSIX_KINDS];
    uint64_t late_wakes;
} counts;
static int copy = -1;
static struct stat original;

static bool is_counting(void)
{
    return lull_arch_load32(&counting, LULL_ORDER_RELAXED);
}

lull_wait_tally *lull_posix_tally(lull_posix_kind kind)
{
    return is_counting() ? &counts.tallies[kind] : NULL;
}

void lull_posix_count_forwarded(lull_posix_kind kind)
{
    if (is_counting())
        (void)lull_arch_add64(&counts.forwarded[kind], 1, LULL_ORDER_RELAXED);
}

void lull_posix_count_late_wakes(uint32_t count)
{
    if (is_counting())
        (void)lull_arch_add64(&counts.late_wakes, count, LULL_ORDER_RELAXED);
}

static void reset_counts(void)
{
    counts = (struct counts){0};
}

__attribute__((constructor(101))) static void read_stats_variable(void)
{
    const char *value = lull_environment_get("LULL_STATS");
    if (value == NULL || strcmp(value, "0") == 0)
        return;
    if (strcmp(value, "1") != 0) {
        lull_report("LULL_STATS", "expected 0 or 1; using 0");
        return;
    }
    int saved = errno;
    if (fstat(STDERR_FILENO, &original) == 0)
        copy = fcntl(STDERR_FILENO, F_DUPFD_CLOEXEC, LOWEST_COPY);
    (void)pthread_atfork(NULL, NULL, reset_counts);
    errno = saved;
    lull_arch_store32(&counting, 1, LULL_ORDER_RELAXED);
}

static bool is_original(int descriptor)
{
    struct stat now;
    return fstat(descriptor, &now) == 0 && now.st_dev == original.st_dev && now.st_ino == original.st_ino;
}

static uint64_t value_of(const uint64_t *counter)
{
    return lull_arch_load64(counter, LULL_ORDER_RELAXED);
}

/* `forwarded` describes the waits that are left to libc, and is null if none can be. */
static void print_kind(int descriptor, lull_posix_kind kind, const char *label, const char *forwarded)
{
    char tail[80] = "";
    if (forwarded != NULL)
        (void)snprintf(tail, sizeof tail, "; %" PRIu64 " %s waits left to libc",
                       value_of(&counts.forwarded[kind]), forwarded);
    const lull_wait_tally *tally = &counts.tallies[kind];
    (void)dprintf(
        descriptor,
        "lull: pid %d: %s%" PRIu64 " waits served, %" PRIu64 " ended while spinning, %" PRIu64 " slept%s\n",
        getpid(), label, value_of(&tally->served), value_of(&tally->spun), value_of(&tally->slept), tail);
}

__attribute__((destructor(101))) static void print_counts(void)
{
    int descriptor = is_counting() && is_original(copy) ? copy : STDERR_FILENO;
    if (!is_counting() || !is_original(descriptor))
        return;
    print_kind(descriptor, LULL_POSIX_COND, "", "process-shared");
    if (!lull_posix_replaces_all())
        return;
    (void)dprintf(descriptor,
                  "lull: pid %d: condvar signals: %" PRIu64 " wake calls put off until an unlock\n", getpid(),
                  value_of(&counts.late_wakes));
    print_kind(descriptor, LULL_POSIX_MUTEX, "mutexes: ", "robust or priority");
    print_kind(descriptor, LULL_POSIX_RWLOCK, "rwlocks: ", NULL);
    print_kind(descriptor, LULL_POSIX_SEMAPHORE, "semaphores: ", NULL);
    print_kind(descriptor, LULL_POSIX_BARRIER, "barriers: ", "process-shared");
}
