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
static lull_wait_tally tally;
static uint64_t forwarded;
static int copy = -1;
static struct stat original;

lull_wait_tally *lull_posix_tally(void)
{
    return lull_arch_load32(&counting, LULL_ORDER_RELAXED) ? &tally : NULL;
}

void lull_posix_count_forwarded(void)
{
    if (lull_posix_tally() != NULL)
        (void)lull_arch_add64(&forwarded, 1, LULL_ORDER_RELAXED);
}

static void reset_counts(void)
{
    tally = (lull_wait_tally){0};
    forwarded = 0;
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

__attribute__((destructor(101))) static void print_counts(void)
{
    int descriptor = lull_posix_tally() != NULL && is_original(copy) ? copy : STDERR_FILENO;
    if (lull_posix_tally() == NULL || !is_original(descriptor))
        return;
    (void)dprintf(descriptor,
                  "lull: pid %d: %" PRIu64 " waits served, %" PRIu64 " ended while spinning, %" PRIu64
                  " slept; %" PRIu64 " process-shared waits left to libc\n",
                  getpid(), lull_arch_load64(&tally.served, LULL_ORDER_RELAXED),
                  lull_arch_load64(&tally.spun, LULL_ORDER_RELAXED),
                  lull_arch_load64(&tally.slept, LULL_ORDER_RELAXED),
                  lull_arch_load64(&forwarded, LULL_ORDER_RELAXED));
}
